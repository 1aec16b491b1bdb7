import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import type { Browser } from "playwright-core";
import { Rolldown } from "tsdown";
import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { panelmix, root, scratch } from "../cli/run.js";
import { fixture } from "../data/format-files.js";
import { launch, NO_BROWSER, open, type Opened, openSite, skipBrowser } from "./chromium.js";

const males = join(root, "data/males.csv");
const analysis = join(root, "test/browser/analysis.mjs");

/** Bundles the built package as a user's bundler would. A module of Node's would be left unresolved. */
async function bundle(): Promise<{ code: string; imports: string[]; warnings: string[] }> {
  const warnings: string[] = [];
  const { output } = await Rolldown.build({
    input: analysis,
    platform: "browser",
    write: false,
    checks: { pluginTimings: false },
    onLog: (_level, { message }) => void warnings.push(message),
    output: { format: "iife", name: "analysis" },
  });
  return { code: output[0].code, imports: output[0].imports, warnings };
}

/** Calls a function of the analysis with each list of arguments. */
function callInNode(name: string, calls: unknown[][]): any[] {
  const program = `
    import { readFileSync } from "node:fs";
    import { ${name} as call } from ${JSON.stringify(pathToFileURL(analysis))};
    console.log(JSON.stringify(await Promise.all(JSON.parse(readFileSync(0, "utf8")).map((args) => call(...args)))));`;
  const options = { input: JSON.stringify(calls), encoding: "utf8" } as const;
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "--eval", program], options));
}

function written(folder: string, name: string, content: string): string {
  writeFileSync(join(folder, name), content);
  return pathToFileURL(join(folder, name)).href;
}

test("the main entry bundles for a browser with no shims", async () => {
  const { imports, warnings } = await bundle();
  expect({ imports, warnings }).toEqual({ imports: [], warnings: [] });
});

describe("in Chromium", () => {
  let browser: Browser;
  let inNode: any;
  if (skipBrowser) process.stderr.write(`${NO_BROWSER}, so the browser tests are skipped.\n`);
  beforeEach(async ({ skip }) => {
    skip(skipBrowser, NO_BROWSER);
    browser ??= await launch();
  });
  afterAll(() => browser?.close());

  async function openBundled(): Promise<Opened> {
    const folder = scratch();
    const script = written(folder, "analysis.js", (await bundle()).code);
    const content = '<!doctype html><meta charset="utf-8"><script src="analysis.js"></script>';
    return open(browser, written(folder, "page.html", content), script);
  }

  async function openUnbundled(): Promise<Opened> {
    const opened = await openSite(browser, {
      "/": '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">',
      "/analysis.js": readFileSync(analysis, "utf8").replace('"panelmix"', '"./dist/index.js"'),
      ...Object.fromEntries(
        readdirSync(join(root, "dist")).map((name) => [
          `/dist/${name}`,
          readFileSync(join(root, "dist", name), "utf8"),
        ]),
      ),
    });
    await opened.page.evaluate('import("./analysis.js").then((module) => void (globalThis.analysis = module))');
    return opened;
  }

  test.each([
    ["with a bundler", openBundled],
    ["without a bundler", openUnbundled],
  ])("a page %s fits, decodes, tests and draws, and gets Node's numbers", async (_, openPage) => {
    const rows: object[] = parse(readFileSync(males), { columns: true, cast: true });
    const { page, faults } = await openPage();
    const found = await page.evaluate((given) => (globalThis as any).analysis.analyse(given), rows);
    const expected = (inNode ??= callInNode("analyse", [[rows]])[0]);

    expect(faults).toEqual([]);
    expect(expected.logLik).toBeCloseTo(-1303.962, 3);
    expect(found.logLik).toBeCloseTo(expected.logLik, 7);
    expect(found.states).toEqual(expected.states);
    expect(expected.plots.length).toBeGreaterThan(3);
    expect(found.plots).toEqual(expected.plots);
    expect(found.figures).toEqual(expected.figures);
    expect(found.labels).toEqual(expected.labels);
    expect(found.numbers).toHaveLength(expected.numbers.length);
    // Engines round exp and log differently, so the optimiser may stop at a slightly different point.
    const gaps = found.numbers.map((value: number, j: number) => Math.abs(value - expected.numbers[j]));
    expect(Math.max(...gaps)).toBeLessThan(1e-5);
  });

  test.each([
    ["with a bundler", openBundled],
    ["without a bundler", openUnbundled],
  ])("a page %s reads a File of each format as Node does", async (_, openPage) => {
    const csv = Buffer.from("a;b\n\xe4\xe0;1,5\n", "latin1");
    const names = ["118.dta", "one-sheet.xlsx", "zip64.zip", "ordered.parquet", "zstd.parquet", "ordered.arrow"];
    const calls = [
      [[...csv], "a.csv", { encoding: "cp1251" }],
      [[...gzipSync(csv)], "a.csv.gz", {}],
      ...names.map((name) => [[...fixture(name)], name, {}]),
      [[...gzipSync(csv).subarray(0, -3)], "cut.gz", {}],
      [[...fixture("zstd.parquet").subarray(0, -9)], "cut.parquet", {}],
    ];
    const { page, faults } = await openPage();
    const readInPage = (args: unknown[]) =>
      page.evaluate((given) => (globalThis as any).analysis.readFile(...given), args);
    const found = await Promise.all(calls.map(readInPage));

    expect(faults).toEqual([]);
    expect(found).toEqual(callInNode("readFile", calls));
    expect(found[0]).toContain('[["a",["да"]],["b",[1.5]]]');
    expect(found[5]).toMatch(/"levels":.*?"poor".*?"fair".*?"gööd".*?"a;b"/);
    expect(found.filter((result) => !result.startsWith("["))).toEqual(["bad-gzip", "damaged-file"]);
    // A browser inflates only the first of several streams, which must not pass for the file.
    expect(await readInPage([[...gzipSync(csv), ...gzipSync("c;2\n")], "joined.gz", {}])).toBe("bad-gzip");
  });

  test.each([
    ["allows", "'wasm-unsafe-eval'", 1],
    ["forbids", "", 0],
  ])("a page whose policy %s WebAssembly gets the same fit", async (_, allowance, instances) => {
    const rows: object[] = parse(readFileSync(males), { columns: true, cast: true });
    const policy = `<meta http-equiv="Content-Security-Policy" content="script-src 'self' ${allowance}">`;
    const { page } = await openSite(browser, {
      "/": `<!doctype html><meta charset="utf-8">${policy}<script src="count.js"></script><script src="analysis.js"></script>`,
      "/analysis.js": (await bundle()).code,
      "/count.js": `var instances = 0;
        WebAssembly.Instance = class extends WebAssembly.Instance {
          constructor(...given) { super(...given); instances++; }
        };
        // Code that the test calls directly is not held to the policy.
        var analyse = (rows) => new Promise((resolve) => setTimeout(() => resolve(analysis.analyse(rows))));`,
    });
    const { logLik } = await page.evaluate((given) => (globalThis as any).analyse(given), rows);
    expect(logLik).toBeCloseTo(-1303.962, 3);
    expect(await page.evaluate(() => (globalThis as any).instances)).toBe(instances);
  });

  test("a page's errors and requests are noticed", async () => {
    const content =
      '<!doctype html><img src="absent.png"><script>console.error("said"); throw Error("thrown")</script>';
    const { faults } = await open(browser, written(scratch(), "page.html", content));
    const expected = ["console: said", "exception: thrown", expect.stringMatching(/^request: .*absent\.png$/)];
    expect(faults).toEqual(expect.arrayContaining(expected));
  });

  test("a report opens with its figures, and with no error or request", async () => {
    const cwd = scratch();
    const model = ["union ~ married", "--id", "id", "--time", "year", "--latent", "markov", "-k", "1:2"];
    expect(panelmix(["fit", males, ...model, "--save", "fit.json"], { cwd }).status).toBe(0);
    expect(panelmix(["report", "fit.json", males, "-o", "report.html"], { cwd }).status).toBe(0);
    const { page, faults } = await open(browser, pathToFileURL(join(cwd, "report.html")).href);
    expect(await page.locator("svg:visible").count()).toBeGreaterThan(3);
    expect(await page.locator("body").innerText()).toContain("union ~ married");
    expect(faults).toEqual([]);
  });
});
