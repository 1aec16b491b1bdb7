import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { fit, fitSelection, fitThreshold, panel, table } from "../../../src/index.js";
import { readTable } from "../../../src/node/index.js";
import { panelmix, root, scratch } from "../../cli/run.js";

const path = (name: string): string => join(root, `test/fixtures/format-1/${name}.json`);
const saved = (name: string): any => JSON.parse(readFileSync(path(name), "utf8"));
const rowsOf = (csv: string): Map<string, string[]> => new Map(parse(csv).map(([label, ...cells]) => [label, cells]));

/** A fit that did not converge, with a boundary, a missing error and names that each format would obey. */
function awkward(): any {
  const fit = saved("conditional");
  const names = ["[a]|b*c*", "=1+1", '\\input{x}&%$#_~^<b>"--`', "*two\nlines\u001b"];
  names.forEach((name, j) => Object.assign(fit.coefficients[j], { name, term: name }));
  Object.assign(fit.coefficients[0], { estimate: -2.5e-7, se: null, boundary: true });
  fit.coefficients[1].se = null;
  return { ...fit, converged: false, warnings: [{ code: "not-converged", message: "Stopped at 100% of a_b." }] };
}

test("every estimator's estimates and statistics are in its own columns", async () => {
  const males = await readTable(join(root, "data/males.csv"));
  const where = (condition: string) => panel(males, { id: "id", time: "year", where: condition });
  const threshold = await fitThreshold(where("year >= 1985"), { formula: "union ~ married", slopes: "equal" });
  const selection = await fitSelection(where("year == 1980 | log_wage > 1.2"), {
    formula: "union ~ married",
    participation: "school",
    latent: "none",
    replicates: 10,
  });
  const fits = [saved("ar1"), saved("fixed"), saved("gee"), threshold, selection];
  const rows = rowsOf(table(fits, { format: "csv" }));
  fits.forEach((fit, i) => {
    for (const { name, estimate, se } of fit.coefficients.filter((each: any) => each.se !== null)) {
      expect(rows.get(name)!.slice(2 * i, 2 * i + 2)).toEqual([`${estimate}`, `${se}`]);
    }
    expect(rows.get("Units")![2 * i]).toBe(`${fit.nUnits}`);
  });
  const filled = (label: string) => rows.get(label)!.flatMap((cell, j) => (cell ? [[j / 2, Number(cell)]] : []));
  expect(filled("Log-likelihood")).toEqual([[0, fits[0].logLik]]);
  expect(filled("Conditional log-likelihood")).toEqual([[1, fits[1].logLik]]);
  expect(filled("Test of fit")).toEqual([[3, threshold.test.statistic]]);
  expect(filled("Test of selection")).toEqual([[4, selection.tests.selection!.statistic]]);
});

test("one response's coefficients line up with the same in a joint model", () => {
  const single = saved("fixed");
  Object.assign(single.coefficients[0], { name: "school", term: "school" });
  const rows = rowsOf(table([single, saved("mixture")], { format: "csv" }));
  expect(rows.get("union.school")!.every(Boolean)).toBe(true);
  expect(rows.get("married.school")!.map(Boolean)).toEqual([false, false, true, true]);
});

test("so do a nominal response's", async () => {
  const data = panel(await readTable(join(root, "data/males.csv")), { id: "id", time: "year", where: "year == 1980" });
  const single = await fit(data, { formula: "ethnicity ~ school", family: "nominal" });
  const joint = await fit(data, { formula: "ethnicity + union ~ school", family: ["nominal", "binomial"] });
  expect(
    rowsOf(table([single, joint], { format: "csv" }))
      .get("ethnicity[hisp].school")!
      .every(Boolean),
  ).toBe(true);
});

test("likelihoods of different rows are flagged", () => {
  expect(table([saved("ar1"), saved("conditional")])).toContain("[different-data]");
  expect(table([saved("ar1"), saved("ar1"), saved("fixed")])).not.toContain("[different-data]");
});

test.each(["text", "markdown", "latex", "csv"] as const)("%s hides no trouble", (format) => {
  const printed = table([awkward()], { format, names: ["mine"] });
  for (const sign of ["boundary", "none", "NO", "In mine: Stopped", "not-converged"]) expect(printed).toContain(sign);
  if (format !== "csv") expect(printed).not.toContain("\u001b");
});

describe("users' text stays text", () => {
  test("in Markdown", () => {
    const lines = table([awkward()], { format: "markdown", names: ["a|b"] }).split("\n");
    const bars = lines.filter((line) => line.startsWith("|")).map((line) => line.replace(/\\./g, "").split("|").length);
    expect(new Set(bars)).toEqual(new Set([4]));
    expect(lines[2]).toBe("| \\[a\\]\\|b\\*c\\* | -2.500e-7 |");
    expect(lines[6]).toContain("\\<b\\>");
  });

  test("in a spreadsheet", () => {
    const rows = rowsOf(table([awkward()], { format: "csv", names: ["@x"] }));
    expect(rows.get("term")).toEqual(["'@x", "'@x se"]);
    expect(rows.get("'=1+1")![1]).toBe("none");
    expect(rows.get("[a]|b*c*")).toEqual(["-2.5e-7", "boundary"]);
  });

  test("in LaTeX", () => {
    const printed = table([awkward()], { format: "latex" });
    expect(printed).toContain("\n{}[a]\\textbar{}b*c* & $-2.500 \\times 10^{-7}$ \\\\\n");
    expect(printed).toContain("\\textbackslash{}input\\{x\\}\\&\\%\\$\\#\\_\\textasciitilde{}");
    expect(printed).toContain("100\\% of a\\_b");
  });

  test.skipIf(spawnSync("pdflatex", ["--version"]).error)("in LaTeX that compiles with no package", () => {
    const cwd = scratch();
    const body = table([awkward(), saved("joint"), saved("mixture")], { format: "latex", names: ["é", "[b]", "c%"] });
    writeFileSync(join(cwd, "t.tex"), `\\documentclass{article}\\begin{document}\n${body}\n\\end{document}\n`);
    const { status, stdout } = spawnSync("pdflatex", ["-interaction=nonstopmode", "t.tex"], { cwd, encoding: "utf8" });
    expect(status, stdout).toBe(0);
  });
});

test.each([
  [[], {}, "bad-argument"],
  [saved("gee"), {}, "bad-argument"],
  [[{}], {}, "not-a-fit"],
  [[saved("gee")], { format: "html" }, "bad-option"],
  [[saved("gee")], { names: ["a", "b"] }, "bad-option"],
])("bad arguments are refused (%#)", (fits, options: any, code) => {
  expect(() => table(fits, options)).toThrow(expect.objectContaining({ code }));
});

describe("the command", () => {
  test("heads columns with the files' names, and has an example", () => {
    const { status, stdout } = panelmix(["table", path("fixed"), path("gee"), "--format", "markdown"]);
    const expected = table([saved("fixed"), saved("gee")], { format: "markdown", names: ["fixed", "gee"] });
    expect({ status, stdout }).toEqual({ status: 0, stdout: `${expected}\n` });
    expect(panelmix(["table", "--help"]).stdout).toContain("Examples:\n  panelmix table");
  });

  test("says on standard error and by its status that a fit did not converge", () => {
    const { status, stderr } = panelmix(["table", "-", "--names", "mine"], { input: JSON.stringify(awkward()) });
    expect(status).toBe(3);
    expect(stderr).toContain("In mine: Stopped");
  });

  test.each([[[]], [["-", "-"]], [["absent.json"]], [[path("gee"), "--names", "a,b"]]])("refuses %j", (args) => {
    expect(panelmix(["table", ...args])).toMatchObject({ status: 2, stdout: "" });
  });
});
