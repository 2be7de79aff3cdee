// Makes reports with the real binary, and opens them in Chromium.
//
// Run `cargo build`, then `npm ci && npm test` in this folder. $RISK_BIN names the binary; a
// relative path starts at the root of the repository. $CHROMIUM and $FIREFOX name the browsers if
// `chromium` and `firefox-esr` are not on the PATH.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after, before } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const root = fileURLToPath(new URL("../..", import.meta.url));
const binary = resolve(root, process.env.RISK_BIN ?? "target/debug/risk");
const folder = mkdtempSync(join(tmpdir(), "risk-report-"));
let browser;

export const RATES = join(root, "ecb-eurofxref-hist.csv");
export const DESKTOP = { viewport: { width: 1200, height: 900 } };
export const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true };
/** The width of A4 within the page's margins. */
export const PAPER = { viewport: { width: 703, height: 1000 } };

/** The path of a browser: that in the variable, or else the first of these names on the PATH. */
export function findBrowser(variable, names) {
  const places = process.env.PATH.split(delimiter).flatMap((dir) => names.map((n) => join(dir, n)));
  const found = process.env[variable] ?? places.find((place) => existsSync(place));
  assert.ok(found, `put ${names[0]} on the PATH, or its path in $${variable}`);
  return found;
}

/** One of the made-up files of the guides. */
export const guide = (name) => join(root, "docs", "guides", `made-up-${name}.csv`);

before(async () => {
  const executablePath = findBrowser("CHROMIUM", ["chromium", "chromium-browser", "google-chrome"]);
  browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
});

after(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

/** Writes a file for one test, and returns its path. */
export function save(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/** Runs `risk`, and returns the path of its report with the JSON of the same run. */
export function report(name, ...args) {
  assert.ok(existsSync(binary), `${binary} is missing: run cargo build, or set $RISK_BIN`);
  const path = join(folder, `${name}.html`);
  const options = { maxBuffer: 1 << 29, stdio: "pipe" };
  const json = execFileSync(binary, [...args, "--format", "json", "--report", path], options);
  return { path, json: JSON.parse(json) };
}

/** Opens a file offline, lets `use` work on it, and returns every error, dialog and request. */
export async function watch(path, device, use) {
  const page = await browser.newPage({ ...device, offline: true });
  const url = pathToFileURL(path).href;
  const incidents = [];
  page.on("console", (message) => incidents.push(`console: ${message.text()}`));
  page.on("pageerror", (error) => incidents.push(`error: ${error.message}`));
  page.on("request", (sent) => sent.url().split("#")[0] === url || incidents.push(`request: ${sent.url()}`));
  page.on("dialog", (dialog) => {
    incidents.push(`dialog: ${dialog.message()}`);
    return dialog.dismiss();
  });
  try {
    await page.goto(url);
    await use(page);
  } finally {
    await page.close();
  }
  return incidents;
}

/** Like `watch`, but fails on any incident. */
export async function visit(path, device, use) {
  assert.deepEqual(await watch(path, device, use), []);
}

export function unfold(page) {
  return page.$$eval("details", (all) => all.forEach((part) => (part.open = true)));
}

/** A CSV file of made-up daily returns, the same on every run. */
export function returns(names, days) {
  let state = 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const rows = Array.from({ length: days }, (_, day) => [
    new Date(Date.UTC(2020, 0, 1 + day)).toISOString().slice(0, 10),
    ...names.map(() => (0.005 * Math.log(uniform() / uniform())).toFixed(6)),
  ]);
  const header = ["date", ...names.map((name) => `"${name.replaceAll('"', '""')}"`)];
  return [header, ...rows].map((row) => row.join(",")).join("\n");
}
