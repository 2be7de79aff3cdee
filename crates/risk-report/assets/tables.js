// Sorting of tables, and the folding of sections. The page reads the same without them.

const MISSING = "–";
const collator = new Intl.Collator("en", { numeric: true });

/**
 * What a cell sorts by, or null if its value is missing.
 * @param {HTMLTableCellElement} cell
 * @returns {number | string | null}
 */
function keyOf(cell) {
  if (cell.dataset.key !== undefined) return Number(cell.dataset.key);
  return cell.textContent === MISSING ? null : cell.textContent;
}

/**
 * Sorts by one column, upwards first. Missing values stay last, and ties keep their order.
 * @param {HTMLTableElement} table
 * @param {HTMLTableCellElement} header
 */
function sort(table, header) {
  const sign = header.ariaSort === "ascending" ? -1 : 1;
  for (const other of table.querySelectorAll("th")) other.ariaSort = null;
  header.ariaSort = sign > 0 ? "ascending" : "descending";
  const body = table.tBodies[0];
  const rows = [...body.rows].map((row) => ({ row, key: keyOf(row.cells[header.cellIndex]) }));
  rows.sort(({ key: a }, { key: b }) => {
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    if (typeof a === "number" && typeof b === "number") return sign * (Number(a > b) - Number(a < b));
    return sign * collator.compare(String(a), String(b));
  });
  body.replaceChildren(...rows.map(({ row }) => row));
  table.parentElement?.scrollTo({ top: 0 });
}

for (const table of document.querySelectorAll("table")) {
  if (!table.classList.contains("sortable")) continue;
  for (const header of table.querySelectorAll("th")) {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    button.addEventListener("click", () => sort(table, header));
    header.append(button);
  }
}

const folded = () => [...document.querySelectorAll("details")].filter((part) => !part.open);

if (folded().some((part) => part.classList.contains("fold"))) {
  const tools = document.createElement("div");
  const button = document.createElement("button");
  button.textContent = "Unfold everything";
  button.addEventListener("click", () => {
    for (const part of folded()) part.open = true;
  });
  tools.className = "tools";
  tools.append(button, "Folded parts print as their title alone, unless they fail.");
  document.querySelector("#series-0 > h2")?.after(tools);
}

// A link opens the fold that it leads to.
addEventListener("hashchange", () => {
  const target = document.getElementById(location.hash.slice(1))?.firstElementChild;
  if (target instanceof HTMLDetailsElement) target.open = true;
});

// Warnings, cautions and failures always reach the paper.
addEventListener("beforeprint", () => {
  for (const part of folded()) {
    part.open = part.classList.contains("notes") || part.querySelector(":scope > summary .bad") !== null;
  }
});
