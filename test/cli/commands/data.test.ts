import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Description, Fit } from "../../../src/index.js";
import { range } from "../../../src/numeric/arrays.js";
import { panelmix, scratch } from "../run.js";

const KEYS = ["--id", "id", "--time", "year"];
const YEARS = [1987, 1988, 1989];
const y = (id: number, year: number): number => ((id + year) % 11 === 0 ? -9 : Number((id * year) % 7 > 3));
const x = (id: number, year: number): number => (id * 3 + year * year) % 5;

/** The same panel as a long and a wide file, with -9 for missing. */
function files(): string {
  const cwd = scratch();
  const long = range(60).flatMap((id) => YEARS.map((year) => [id, year, y(id, year), x(id, year), id % 3]));
  const wide = range(60).map((id) => [id, id % 3, ...YEARS.flatMap((year) => [y(id, year), x(id, year)])]);
  writeFileSync(join(cwd, "long.csv"), ["id,year,y,x,z1", ...long].join("\n"));
  writeFileSync(join(cwd, "wide.csv"), ["id,z1,y1987,x_1987,y1988,x_1988,y1989,x_1989", ...wide].join("\n"));
  return cwd;
}

test("a wide file gives the long file's fit, which remembers how to read", { timeout: 60_000 }, () => {
  const cwd = files();
  const model = ["y ~ x + z1 + lag(y)", ...KEYS, "--missing", "-9,-8", "--json"];
  const long = JSON.parse(panelmix(["fit", "long.csv", ...model], { cwd }).stdout) as Fit;
  const wide = JSON.parse(
    panelmix(["fit", "wide.csv", ...model, "--wide", "--save", "fit.json"], { cwd }).stdout,
  ) as Fit;
  expect(wide.coefficients).toEqual(long.coefficients);
  expect(wide.panel.reading).toEqual({ missing: [-9, -8], wide: true });

  const predicted = panelmix(["predict", "fit.json", "wide.csv"], { cwd });
  expect(predicted.status).toBe(0);
  expect(panelmix(["predict", "fit.json", "long.csv"], { cwd }).stdout).toBe(predicted.stdout);
  expect(panelmix(["predict", "fit.json", "long.csv", "--missing", ""], { cwd }).stderr).toContain("-9");
  expect(panelmix(["predict", "fit.json", "wide.csv", "--no-wide"], { cwd }).stderr).toContain("[unknown-column]");
  expect(panelmix(["simulate", "fit.json", "wide.csv"], { cwd }).status).toBe(0);

  const saved = JSON.parse(readFileSync(join(cwd, "fit.json"), "utf8")) as Fit;
  saved.panel.reading!.sheet = "Panel";
  expect(panelmix(["predict", "-", "long.csv"], { cwd, input: JSON.stringify(saved) }).stdout).toBe(predicted.stdout);
});

test("describe points at a code, until --missing names it", { timeout: 30_000 }, () => {
  const cwd = files();
  const plain = panelmix(["describe", "long.csv", ...KEYS], { cwd });
  expect(plain.stdout).toContain("A panel of 60 units, 3 waves and 180 rows");
  expect(plain.stderr).toMatch(/y \(-9\)[^]*--missing/);
  const args = ["describe", "wide.csv", ...KEYS, "--stubs", "y,x", "--missing", "-9", "--json"];
  const found = JSON.parse(panelmix(args, { cwd }).stdout) as Description;
  expect(found.columns[0]).toMatchObject({ name: "y", type: "two-valued" });
  expect(found.warnings).toEqual([]);
});
