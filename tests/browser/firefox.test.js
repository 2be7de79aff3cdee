// The reports in Firefox. Playwright drives only its own build of it, so this file uses Puppeteer.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import puppeteer from "puppeteer-core";
import { reports } from "./reports.js";
import { findBrowser } from "./support.js";

let browser;

before(async () => {
  const executablePath = findBrowser("FIREFOX", ["firefox-esr", "firefox"]);
  browser = await puppeteer.launch({ browser: "firefox", executablePath });
});

after(() => browser?.close());

/** Opens a report at this width, lets `use` work on it, and fails on any error of its scripts. */
async function visit(path, width, use) {
  const page = await browser.newPage();
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  try {
    await page.setViewport({ width, height: 900 });
    await page.goto(pathToFileURL(path).href);
    await use(page);
  } finally {
    await page.close();
  }
  assert.deepEqual(errors, []);
}

const unfold = (page) => page.$$eval("details", (all) => all.forEach((part) => (part.open = true)));

/** Firefox cannot be told to emulate paper, so the rules for print and for small screens are swapped. */
function applyPrintRules() {
  for (const rule of document.styleSheets[0].cssRules) {
    if (rule instanceof CSSMediaRule) rule.media.mediaText = rule.conditionText === "print" ? "all" : "not all";
  }
}

for (const [name, { path }] of Object.entries(reports)) {
  test(`${name}: nothing is cut off on a phone or on paper`, async () => {
    await visit(path, 360, async (page) => {
      await unfold(page);
      const excess = await page.$eval("html", (html) => html.scrollWidth - html.clientWidth);
      assert.equal(excess, 0);
      // The width of A4 within the page's margins.
      await page.setViewport({ width: 703, height: 900 });
      await page.evaluate(applyPrintRules);
      const cut = await page.$$eval(".table", (tables) =>
        tables.filter((table) => table.scrollWidth > table.clientWidth + 1).map((table) => table.ariaLabel),
      );
      assert.deepEqual(cut, []);
    });
  });
}

test("a table sorts, a chart zooms, and printing unfolds what fails", () =>
  visit(reports.twelve.path, 1200, async (page) => {
    await page.click("#summary th:nth-child(8) button");
    const counts = await page.$$eval("#summary td:nth-child(8)", (cells) => cells.map((c) => Number(c.textContent)));
    assert.deepEqual(counts, reports.twelve.json.results.map((r) => r.breaches).sort((a, b) => a - b));
    await page.click(".zoom .tools button:nth-child(5)");
    assert.match(await page.$eval(".printed", (note) => note.textContent), /\d{4}-\d\d-\d\d to /);
    const closed = () => page.$$eval(".fold:not([open]):has(> summary .bad)", (folds) => folds.length);
    assert.ok((await closed()) > 0);
    assert.ok((await page.pdf()).length > 10_000);
    assert.equal(await closed(), 0);
  }));
