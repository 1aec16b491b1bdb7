import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { range } from "../../src/numeric/arrays.js";
import { csvLine } from "../../src/report/csv.js";
import { bin, panelmix, scratch } from "./run.js";

vi.setConfig({ testTimeout: 60_000 });

const KEYS = ["--id", "id", "--time", "t"];
const ROWS = range(120).map((row) => {
  const cells = [Math.floor(row / 4), row % 4, Number((row * row) % 7 > 1), (row * 5) % 13, "ab"[row % 3 ? 0 : 1], 1];
  return cells.join(",");
});
const CLEAN = ["id,t,y,wage,group,w", ...ROWS, ""].join("\n");

function folderWith(data: string | Buffer): string {
  const cwd = scratch();
  fs.writeFileSync(join(cwd, "data.csv"), data);
  return cwd;
}

function expectRefusal(cwd: string, args: string[], message: RegExp): void {
  const { status, stdout, stderr } = panelmix(args, { cwd });
  expect(stderr).toMatch(message);
  expect([status, stdout]).toEqual([2, ""]);
}

test.each([
  [
    "a repeated id and time",
    "0,1,1,3,a,1",
    "y ~ wage",
    [],
    /id 0 has two rows for t 1, at line 3 and line 122. Remove/,
  ],
  ["a mistyped column", "", "y ~ wgae", [], /Did you mean "wage"/],
  ["a stray word", "0,4,1,tree,a,1", "y ~ wage", [], /"wage".*"tree".*line 122.*Correct/],
  ["a negative count", "0,4,-1,3,a,1", "y ~ wage", ["--family", "poisson"], /-1.*line 122/],
  ["a constant response", "", "w ~ wage", ["--family", "gaussian"], /\bw\b/],
  ["a negative weight", "99,0,1,3,a,-2", "y ~ wage", ["--weights", "w"], /-2.*line 122/],
  ["a changing weight", "0,4,1,3,a,2", "y ~ wage", ["--weights", "w"], /id 0.*line 122/],
  ["a row cut short", "0,4,1", "y ~ wage", [], /line 122/i],
  ["a call that is not arithmetic", "", "y ~ I(constructor(wage))", [], /unknown-function/],
  ["too many columns", "", "y ~ factor(id)*factor(wage)*factor(t)*group", [], /too-many-columns/],
])("%s is refused", (_, row, formula, flags, message) => {
  expectRefusal(folderWith(CLEAN + row), ["fit", "data.csv", formula, ...KEYS, ...flags], message);
});

test("a truncated archive is refused", () => {
  expectRefusal(
    folderWith(gzipSync(CLEAN).subarray(0, 200)),
    ["describe", "data.csv", ...KEYS],
    /ends too soon.*again/,
  );
});

test("an unseen level, and a damaged or newer fit, are refused", () => {
  const cwd = folderWith(CLEAN);
  const saved = panelmix(["fit", "data.csv", "y ~ group", ...KEYS, "--json"], { cwd }).stdout;
  const refuses = (fit: string, message: RegExp): void => {
    fs.writeFileSync(join(cwd, "fit.json"), fit);
    expectRefusal(cwd, ["predict", "fit.json", "data.csv"], message);
  };
  refuses(saved.slice(0, 500), /cut short.*fit the model again/);
  refuses(saved.replace('"formatVersion": 1', '"formatVersion": 2'), /newer/);
  fs.appendFileSync(join(cwd, "data.csv"), "0,4,1,3,c,1\n");
  refuses(saved, /group is "c" at .*line 122.*Recode/);
});

test("text stays text in CSV, and numbers stay numbers", () => {
  expect(csvLine(["=1+1", "+4", "-a", "@b", "\tc", "\rd", "e;=f", -2.5, "-1", "-1+2"])).toBe(
    `'=1+1,'+4,'-a,'@b,"'\tc","'\rd","e;=f",-2.5,-1,'-1+2`,
  );
});

test("control characters in data are shown as escapes", () => {
  const cwd = folderWith(CLEAN.replaceAll(",b,", ",b\x1b[1m\x9b,"));
  for (const args of [["describe"], ["fit", "y ~ group"], ["fit", "group ~ wage", "--levels", "a,c"]]) {
    const { stdout, stderr } = panelmix([args[0], "data.csv", ...args.slice(1), ...KEYS], { cwd });
    expect(stdout + stderr).toContain("b\\u001b[1m\\u009b");
    expect(stdout + stderr).not.toContain("\x1b");
  }
});

test.each([
  ["__proto__", "constructor", "toString", "valueOf"],
  ["constructor", "toString", "__proto__", "valueOf"],
  ["toString", "valueOf", "constructor", "__proto__"],
])("%s, %s, %s and %s are just columns", (id, time, response, covariate) => {
  const outputs = (names: string[]): string[] => {
    const cwd = folderWith(CLEAN.replace("id,t,y,wage", names.join(",")));
    const keys = ["--id", names[0], "--time", names[1]];
    const model = [`${names[2]} ~ ${names[3]}`, "--latent", "mixture", "-k", "2", "--starts", "1"];
    const commands = [
      ["describe", "data.csv", ...keys, "--json"],
      ["fit", "data.csv", ...model, ...keys, "--save", "fit.json"],
      ...["decode", "predict", "effects", "simulate"].map((command) => [command, "fit.json", "data.csv"]),
      ["test", "wald", "fit.json", `${names[3]} = 0`],
    ];
    return commands.map((args) => {
      const { stdout, status } = panelmix(args, { cwd });
      return `${status} ${names.reduce((text, name, j) => text.replaceAll(name, `#${j}`), stdout).replace(/\s+/g, " ")}`;
    });
  };
  expect(outputs([id, time, response, covariate])).toEqual(outputs(["person", "period", "outcome", "earnings"]));
});

test("no input is written over, by any of its names", () => {
  const cwd = folderWith(CLEAN);
  const data = join(cwd, "data.csv");
  fs.symlinkSync(data, join(cwd, "soft"));
  fs.linkSync(data, join(cwd, "hard"));
  const model = ["y ~ wage", ...KEYS];
  for (const name of ["soft", "hard"])
    expectRefusal(cwd, ["fit", "data.csv", ...model, "--save", name], /holds the data/);
  panelmix(["fit", "data.csv", ...model, "--save", "fit.json"], { cwd });
  const [reading, appending] = [fs.openSync(data, "r"), fs.openSync(join(cwd, "fit.json"), "a")];
  expect(panelmix(["fit", "-", ...model, "--save", data], { stdio: [reading, "pipe", "pipe"] }).status).toBe(2);
  expect(panelmix(["predict", "fit.json", data], { cwd, stdio: ["pipe", appending, "pipe"] }).status).toBe(2);
  for (const descriptor of [reading, appending]) fs.closeSync(descriptor);
  expect(fs.readFileSync(data, "utf8")).toBe(CLEAN);
  expect(fs.readdirSync(cwd).sort()).toEqual(["data.csv", "fit.json", "hard", "soft"]);
});

test("a bad output path fails before the data are read", () => {
  const cwd = scratch();
  fs.symlinkSync("absent/fit.json", join(cwd, "dangling"));
  for (const path of ["absent/fit.json", "dangling", "x".repeat(300)])
    expectRefusal(cwd, ["fit", "absent.csv", "y ~ x", ...KEYS, "--save", path], /unwritable-file/);
});

test("a closed pipe ends quietly", async () => {
  const child = spawn(process.execPath, [bin, "describe", "data.csv", ...KEYS], { cwd: folderWith(CLEAN) });
  child.stdout.destroy();
  let errors = "";
  child.stderr.on("data", (chunk: Buffer) => (errors += chunk.toString()));
  expect([(await once(child, "close"))[0], errors]).toEqual([0, ""]);
});
