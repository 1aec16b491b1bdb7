import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { inFlagTerms } from "../../src/cli/flags.js";
import { jsonColumns } from "../../src/cli/output.js";
import { createProgram } from "../../src/cli/program.js";
import { dataPath } from "../support/data.js";
import { bin, panelmix, scratch } from "./run.js";

vi.setConfig({ testTimeout: 60_000 });

const males = dataPath("males");
const FIT = ["fit", males, "union ~ married", "--id", "id", "--time", "year"];
const MIXTURE = [...FIT, "--latent", "mixture", "-k", "2", "--starts", "1"];
const onLinux = test.runIf(process.platform === "linux");

/** Runs the command in a shell, after `setup` and with `tail` as its redirections. */
const inShell = (setup: string, args: string[], cwd: string, tail = "") =>
  spawnSync("bash", ["-c", `${setup}; "$@" ${tail}`, "-", process.execPath, bin, ...args], { cwd, encoding: "utf8" });

test("repeated flags add up, and one that cannot is warned of", () => {
  const repeats = {
    where: ["year > 1985", "id < 100 | id > 12000"],
    missing: ["-9", "-8"],
    prior: ["school", "first(married)"],
    seed: ["1", "2"],
  };
  const args = Object.entries(repeats).flatMap(([name, values]) => values.flatMap((value) => [`--${name}`, value]));
  const { stdout, stderr } = panelmix([...MIXTURE, ...args, "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({
    panel: { where: "(year > 1985) & (id < 100 | id > 12000)", reading: { missing: [-9, -8] } },
    options: { prior: "school + first(married)", seed: 2 },
  });
  expect(stderr).toMatch(/--seed is given twice/);
});

test.each([
  ["--fe", "command fixed"],
  ["--re", "--latent normal"],
  ["--vce(robust)", "--se robust"],
  ["--family probit", "link probit"],
  ["--report x.pdf", "HTML"],
])("%s is answered with %s", (words, equivalent) => {
  const cwd = scratch();
  const { status, stderr } = panelmix([...FIT, ...words.split(" ")], { cwd });
  expect([status, readdirSync(cwd)]).toEqual([2, []]);
  expect(stderr).toContain(equivalent);
});

test("a list of variables is shown as a formula", () => {
  expect(panelmix(["fit", males, "union", "married"]).stderr).toContain("union ~ married");
});

test("an option in a message becomes a flag, and a coefficient does not", () => {
  createProgram();
  expect(inFlagTerms("Of firstWave.d and firstWave.(Intercept): set firstWave.")).toBe(
    "Of firstWave.d and firstWave.(Intercept): set --first-wave.",
  );
});

test("a fit of rows with no id, or with waves in a given order, reads its data again", () => {
  const cwd = scratch();
  const rows = Array.from({ length: 40 }, (_, row) => `${row >> 1},${row % 2 ? "post" : "pre"},${Math.sin(row * row)}`);
  writeFileSync(join(cwd, "data.csv"), ["key,visit,y", ...rows].join("\n"));
  const keysOf = (flags: string) => {
    panelmix(["fit", "data.csv", "y ~ 1", "--family", "gaussian", "--save", "fit.json", ...flags.split(" ")], { cwd });
    return panelmix(["predict", "fit.json", "data.csv"], { cwd })
      .stdout.match(/^\w+,\w+/gm)!
      .slice(0, 3);
  };
  expect(keysOf("--seed 1")).toEqual(["row,wave", "1,1", "2,1"]);
  expect(keysOf("--id key --time visit --wave-order pre,post")).toEqual(["key,visit", "0,pre", "0,post"]);
});

test("a table as JSON is the same in pieces", () => {
  const table = { a: Array.from({ length: 70_000 }, (_, at) => at), b: ["x", null] };
  expect([...jsonColumns(table)]).toEqual([JSON.stringify(table)]);
});

onLinux("output that does not fit its file fails, and a fit that cannot be saved is still printed", () => {
  const cwd = scratch();
  panelmix([...MIXTURE, "--save", "fit.json"], { cwd });
  const cut = inShell("ulimit -f 4", ["decode", "fit.json", males, "--where", "id < 200"], cwd, "> paths.csv");
  expect([cut.status, cut.stderr]).toEqual([2, expect.stringContaining("incomplete")]);
  const unsaved = inShell("ulimit -f 1", [...MIXTURE, "--save", "other.json"], cwd);
  expect([unsaved.status, unsaved.stdout]).toEqual([2, expect.stringContaining("Log-likelihood")]);
  expect(readdirSync(cwd)).toEqual(["fit.json", "paths.csv"]);
});

onLinux("threads give way under a limit on address space", () => {
  const args = [...FIT, "--latent", "markov", "-k", "3", "--threads", "2"];
  expect(inShell("ulimit -c 0 -v 1100000", args, scratch()).status).toBe(0);
});

onLinux("an interrupted save leaves the old file, and no other", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "fit.json"), "old");
  // A disk that never finishes a write with anything in it.
  const stall = `const fs = require("fs/promises"), { open } = fs;
    fs.open = async (...args) => { const file = await open(...args), { writeFile } = file;
      file.writeFile = (text) => text ? writeFile.call(file, text).then(() => { process.send(1); return new Promise(() => setInterval(() => {}, 1e3)); }) : writeFile.call(file, text);
      return file; };`;
  const preload = join(scratch(), "stall.cjs");
  writeFileSync(preload, stall);
  const child = spawn(process.execPath, ["--require", preload, bin, ...FIT, "--save", "fit.json"], {
    cwd,
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  await once(child, "message");
  expect(readdirSync(cwd)).toHaveLength(2);
  child.kill("SIGINT");
  expect((await once(child, "exit"))[1]).toBe("SIGINT");
  expect([readdirSync(cwd), readFileSync(join(cwd, "fit.json"), "utf8")]).toEqual([["fit.json"], "old"]);
});
