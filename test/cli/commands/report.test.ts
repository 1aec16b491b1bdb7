import { copyFileSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { panelmix, root, scratch } from "../run.js";

const GEE = ["gee", "data.csv", "wheeze ~ smoke", "--id", "id", "--time", "age"];

function workspace() {
  const cwd = scratch();
  copyFileSync(join(root, "data/wheeze.csv"), join(cwd, "data.csv"));
  const run = (...args: string[]) => panelmix(args, { cwd });
  return { cwd, run, read: (name: string) => readFileSync(join(cwd, name), "utf8") };
}

test("an estimator's --report and the report command write pages and pictures", () => {
  const { cwd, run, read } = workspace();
  expect(run(...GEE, "--save", "fit.json", "--report", "fit.html").status).toBe(0);
  expect(read("fit.html")).toContain("<pre>panelmix gee data.csv &quot;wheeze ~ smoke&quot; --id id");
  expect(run("report", "fit.json", "data.csv").stdout).toMatch(/^<!doctype html>.*<\/html>\n$/s);
  const both = run("report", "fit.json", "data.csv", "-o", "again.html", "--svg", "figures", "--title", "Wheeze");
  expect(both).toMatchObject({ status: 0, stdout: "", stderr: "" });
  expect(read("again.html")).toContain("<h1>Wheeze</h1>");
  expect(readdirSync(join(cwd, "figures"))).toEqual(["coefficients.svg", "correlation.svg", "fitted.svg"]);
  expect(run("report", "fit.json", "data.csv", "-o", "fit.json").status).toBe(2);
  expect(run("report", "fit.json", "data.csv", "--svg", "data.csv").stderr).toContain("it is a file");
}, 30_000);

test("a bad path for the report is refused before anything is fitted or written", () => {
  const { cwd, run } = workspace();
  symlinkSync("fit.json", join(cwd, "link.html"));
  for (const path of ["data.csv", "./fit.json", "link.html", "absent/fit.html"]) {
    const { status, stdout, stderr } = run(...GEE, "--save", "fit.json", "--report", path);
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
    expect(stderr).toContain("Cannot write");
  }
  expect(readdirSync(cwd)).toEqual(["data.csv", "link.html"]);
}, 30_000);

test("the demo writes a report when asked", () => {
  const { run, read } = workspace();
  expect(run("demo", "--report", "union.html").status).toBe(0);
  expect(read("union.html")).toContain('<figure id="paths">');
}, 30_000);
