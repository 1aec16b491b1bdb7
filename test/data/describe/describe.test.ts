import { expect, test } from "vitest";
import { type Cell, describe, type Description, panel, summary } from "../../../src/index.js";
import { range } from "../../../src/numeric/arrays.js";

const keys = { id: [1, 1, 1, 2, 2, 3], t: [1, 2, 4, 1, 4, 2] };
const describing = (table: Record<string, Cell[]>): Description => describe(panel(table, { id: "id", time: "t" }));

test("units, waves and patterns", () => {
  const found = describing(keys);
  expect(found).toMatchObject({ balanced: false, unevenlySpaced: true, nWithGaps: 1, nSeenOnce: 1 });
  expect(found.rowsPerUnit).toEqual({ min: 1, median: 2, mean: 2, max: 3 });
  expect(found.patterns.map(({ pattern }) => pattern)).toEqual(["111", "1.1", ".1."]);
});

test("how each column was read, as plain JSON", () => {
  const found = describing({
    ...keys,
    x: [1, 2, 3, Infinity, 5, null],
    y: ["no", "yes", "yes", "no", "no", null],
    group: ["a", "b", "c", "a", "a", "a"],
    born: ["1960-01-31", "1960-01-31", null, "1971-05-02", null, null],
    wage: ["1", "2", "n/a", "4", "5", "6"],
    none: [null, null, null, null, null, null],
  });
  const types = found.columns.map(({ type }) => type);
  expect(types).toEqual(["number", "two-valued", "categories", "date", "stray-text", "empty"]);
  expect(found.columns.map(({ nMissing }) => nMissing)).toEqual([1, 1, 0, 3, 0, 6]);
  expect(found.columns[4].stray).toMatchObject({ text: "n/a", place: "id 1, t 4", code: "stray-text" });
  // Unit 2 skips a wave, so its two rows are no transition.
  expect(found.columns[1].transitions?.flat()).toEqual([0, 1, 0, 1]);
  expect(JSON.parse(JSON.stringify(found))).toStrictEqual(found);
  expect(summary(found)).not.toMatch(/NaN|undefined|null/);
});

test("variation is split as xtsum splits it", () => {
  const { mean, overall, between, within } = describing({ ...keys, x: [1, 2, 3, 4, 8, 12] }).columns[0].variation!;
  expect(mean).toBeCloseTo(5, 12);
  expect(overall.sd).toBeCloseTo(Math.sqrt(88 / 5), 12);
  expect(between.sd).toBeCloseTo(Math.sqrt(76 / 3), 12);
  expect(within.sd).toBeCloseTo(Math.sqrt(10 / 5), 12);
  expect([within.min, within.max]).toEqual([3, 7]);
});

test.each([
  [
    [1, 2, 3, -9, -8, 5],
    [-9, -8],
  ],
  [[20, 35, 99, 80, 999, 41], [999]],
  [[-3, -2, -1, 0, 2, 3], undefined],
  [[-1, 1, 1, -1, 1, 1], undefined],
  [[-12, -9, 3, 98, 99, 100], undefined],
])("the suspicious codes of %j are %j", (x, codes) => {
  expect(describing({ ...keys, x }).columns[0].suspiciousCodes).toEqual(codes);
});

test("thousands of waves and hundreds of columns stay readable", () => {
  const rows = range(6000).filter((row) => row % 1000 !== 7 * Math.floor(row / 1000));
  const columns = range(200).map((j): [string, number[]] => [`x${j}`, rows.map((row) => (row + j) % 3)]);
  const table = { id: rows.map((row) => Math.floor(row / 3000)), t: rows.map((row) => row % 3000) };
  const lines = summary(describing({ ...table, ...Object.fromEntries(columns) })).split("\n");
  expect(lines.length).toBeLessThan(520);
  expect(lines.filter((line) => line.length > 100)).toEqual([]);
});
