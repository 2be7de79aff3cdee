import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { test } from "node:test";
import { DESKTOP, PHONE, RATES, report, returns, save, unfold, visit, watch } from "./support.js";

const NAMES = ["<script>", "</script><script>alert(1)</script>", '"><b id=bold>&amp;', "w".repeat(150)];
const USD = [RATES, "--column", "USD"];
const QUICK = ["--kind", "returns", "--method", "normal", "--window", "100"];
const named = save("names.csv", returns(NAMES, 400));
const wide = save("wide.csv", returns(Array.from({ length: 300 }, (_, i) => `S${i}`), 400));

const reports = {
  backtest: report("backtest", "backtest", ...USD, "--from", "2015-01-01"),
  estimate: report("estimate", "estimate", ...USD),
  audit: report("audit", "audit", "--method", "normal", "--law", "normal", "--window", "50"),
  names: report("names", "backtest", named, ...QUICK),
  namedEstimate: report("named-estimate", "estimate", named, ...QUICK),
  many: report("many", "backtest", wide, ...QUICK, "--level", "0.99"),
};

for (const [name, { path }] of Object.entries(reports)) {
  test(`${name}: no error, no request and no sideways scroll on a phone`, () =>
    visit(path, PHONE, async (page) => {
      await unfold(page);
      assert.ok((await page.locator("#verdict li").first().innerText()).length > 20);
      const width = await page.evaluate(() => document.documentElement.scrollWidth);
      assert.equal(width, PHONE.viewport.width);
      assert.doesNotMatch(await page.locator("body").innerText(), /\bNaN\b|undefined/);
    }));
}

test("the policy stops a script that was slipped in, and the watch notices", async () => {
  const original = readFileSync(reports.audit.path, "utf8");
  const path = save("tampered.html", original.replace("<main>", "<main><script>alert(1)</script>"));
  const incidents = await watch(path, DESKTOP, () => {});
  assert.equal(incidents.length, 1);
  assert.match(incidents[0], /^console: .*Content Security Policy/);
});

test("names that look like markup are shown as text", async () => {
  for (const { path } of [reports.names, reports.namedEstimate]) {
    await visit(path, DESKTOP, async (page) => {
      const cells = await page.locator("#summary td:first-child").allTextContents();
      assert.deepEqual(new Set(cells), new Set(NAMES));
      assert.equal(await page.locator("script").count(), 2);
      assert.equal(await page.locator("#bold").count(), 0);
    });
  }
});

test("the page gives the verdict, the hash, the seed and the version of the run", () =>
  visit(reports.backtest.path, DESKTOP, async (page) => {
    const { verdicts, settings, version } = reports.backtest.json;
    assert.equal(await page.locator("#verdict li").first().textContent(), verdicts[0].text);
    const record = await page.locator("#record").innerText();
    assert.ok(record.includes(createHash("sha256").update(readFileSync(RATES)).digest("hex")));
    assert.ok(record.includes(`risk ${version}`));
    assert.match(record, new RegExp(`seed\\s+${settings.seed}\\b`));
  }));

/** The first P&L chart, in view, with the rows of its list of breaches. */
async function firstChart(page) {
  const zoom = page.locator(".zoom").first();
  await zoom.scrollIntoViewIfNeeded();
  const rows = page.locator(".breaches").first().locator("tbody tr");
  const breaches = (await rows.allInnerTexts()).map((row) => row.split("\t"));
  return { zoom, breaches, markers: zoom.locator(".markers path") };
}

async function centre(locator) {
  const { x, y, width, height } = await locator.boundingBox();
  return [x + width / 2, y + height / 2];
}

test("hover on a breach gives the figures of the list, before and after a zoom", () =>
  visit(reports.backtest.path, DESKTOP, async (page) => {
    const { zoom, breaches, markers } = await firstChart(page);
    assert.equal(breaches.length, reports.backtest.json.results[0].breaches);
    const check = async ([date, pnl]) => {
      await page.mouse.move(...(await centre(markers.first())));
      const [title, outcome] = (await zoom.locator(".tip").innerText()).split("\n");
      assert.equal(title, `${date} · breach`);
      const [shown, listed] = [outcome, pnl].map((text) => Number(text.split("−")[1]));
      assert.ok(Math.abs(shown / listed - 1) < 0.002, `${outcome} against ${pnl}`);
    };
    await check(breaches[0]);

    const { x, y, width } = await zoom.locator(".frame").boundingBox();
    await page.mouse.move(x + 0.4 * width, y + 50);
    await page.mouse.down();
    await page.mouse.move(x + 0.7 * width, y + 50);
    await page.mouse.up();
    const [from, to] = (await zoom.locator(".tools span").innerText()).split(" to ");
    const inside = breaches.filter(([date]) => date >= from && date <= to);
    assert.ok(inside.length > 0 && inside.length < breaches.length);
    assert.equal(await markers.count(), inside.length);
    await check(inside[0]);
  }));

test("buttons, touch and keys zoom and read the chart on a phone", () =>
  visit(reports.backtest.path, PHONE, async (page) => {
    const { zoom } = await firstChart(page);
    const whole = await zoom.locator(".plot").innerHTML();
    const bars = async () =>
      (await zoom.locator(".paths path").first().getAttribute("d")).split("M").length - 1;
    const press = (name) => zoom.getByRole("button", { name }).tap();
    await press("Last 250 days");
    assert.equal(await bars(), 250);
    for (let i = 0; i < 8; i++) await press("Zoom in");
    assert.equal(await bars(), 10);

    await zoom.locator(".frame").tap();
    const tapped = await zoom.locator(".tip").innerText();
    assert.match(tapped, /^\d{4}-\d\d-\d\d.*\nP&L .+\nVaR .+\nES .+$/);
    await zoom.locator(".frame").press("ArrowRight");
    assert.ok((await zoom.locator(".tip").innerText()).slice(0, 10) > tapped.slice(0, 10));

    await press("All");
    assert.equal(await zoom.locator(".plot").innerHTML(), whole);
  }));

test("hundreds of series open on a summary that sorts, and the page says what it leaves out", () =>
  visit(reports.many.path, DESKTOP, async (page) => {
    assert.ok(statSync(reports.many.path).size < 2e6);
    assert.equal(await page.locator("h2").first().innerText(), "Summary");
    const summary = page.locator("#summary");
    assert.match(await summary.innerText(), /12 of the 300 series are shown in detail/);
    const sortedBy = async (name) => {
      const button = summary.getByRole("button", { name });
      await button.click();
      const column = await button.evaluate((element) => element.parentElement.cellIndex + 1);
      return summary.locator(`td:nth-child(${column})`).allTextContents();
    };
    const counts = reports.many.json.results.map((r) => r.breaches).sort((a, b) => a - b);
    assert.ok(counts[0] < counts.at(-1));
    assert.deepEqual((await sortedBy("Breaches")).map(Number), counts);
    assert.deepEqual((await sortedBy("Breaches")).map(Number), counts.reverse());
    assert.deepEqual((await sortedBy("Series")).slice(8, 12), ["S8", "S9", "S10", "S11"]);
  }));

test("on paper no table is cut off and no button shows", async () => {
  for (const { path } of Object.values(reports)) {
    // The width of A4 within the page's margins.
    await visit(path, { viewport: { width: 703, height: 1000 } }, async (page) => {
      await page.emulateMedia({ media: "print" });
      await unfold(page);
      const cut = await page.locator(".table").evaluateAll((tables) =>
        tables.filter((table) => table.scrollWidth > table.clientWidth + 1).map((t) => t.ariaLabel),
      );
      assert.deepEqual(cut, []);
      assert.equal(await page.locator(".tools:visible").count(), 0);
    });
  }
});

test("without scripts the charts are still there", () =>
  visit(reports.backtest.path, { ...DESKTOP, javaScriptEnabled: false }, async (page) => {
    assert.ok(await page.locator(".zoom .markers path").first().isVisible());
    assert.equal(await page.locator("button").count(), 0);
  }));
