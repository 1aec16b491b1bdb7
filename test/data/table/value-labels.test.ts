import { expect, test } from "vitest";
import { panel } from "../../../src/data/panel/panel.js";
import { withResponses } from "../../../src/data/rebuild/with-responses.js";
import { nameCodes, withValueLabels } from "../../../src/data/table/value-labels.js";
import { columnsOf, expectRefusal, frameOf, KEYS, namesOf } from "../fixtures.js";

const labelled = (codes: number[], labels: Record<number, string>): Float64Array =>
  withValueLabels(Float64Array.from(codes), new Map(Object.entries(labels).map(([code, label]) => [+code, label])));

// The rows are out of order, so that panel() copies the columns.
const table = {
  id: [1, 1, 1, 1, 1, 1, 1, 1],
  t: [8, 7, 6, 5, 4, 3, 2, 1],
  z: [3, 1, 4, 1, 5, 9, 2, 6],
  x: labelled([10, 2, 1, 7, 8, 9, 1, 2], { 1: "poor", 2: "fair", 8: "other", 9: "other", 10: "best" }),
  y: labelled([1, 2, 2, 1, 1, 2, 1, 2], { 1: "out", 2: "in" }),
};
const LEVELS = ["poor", "fair", "7", "other (8)", "other (9)", "best"];

test("a labelled column is a number, and as a factor has its labels in numeric order", () => {
  expect(columnsOf(frameOf(table, "z ~ x")).x).toEqual([2, 1, 9, 8, 7, 1, 2, 10]);
  expect(frameOf(table, "z ~ factor(x)").recipe.main.factors[0].levels).toEqual(LEVELS);
  expect(namesOf(frameOf(table, "z ~ factor(lag(x))").main)[0]).toMatch(/fair/);
});

test("no label can pass for another code", () => {
  const labels = new Map(["0", "2", "a", "a", "a (2)"].entries());
  expect(nameCodes([0, 1, 2, 3, 4, 5], labels)).toEqual(["0", "2 (1)", "a (2)", "a (3)", "a (2) (4)", "5"]);
});

test.each([
  ["x == 2", 2],
  ['x == "fair"', 2],
  ['"fair" >= x', 4],
  ['x != "other"', 6],
  ['x == "other (9)"', 1],
  ['x %in% c("other", 7, "best")', 4],
])("where %s", (where, nRows) => expect(panel(table, { ...KEYS, where }).nRows).toBe(nRows));

test("refuses an unknown label, and an order by a shared one", () => {
  expectRefusal(() => panel(table, { ...KEYS, where: 'x == "Fair"' }), "unknown-label", /2 "fair"/);
  expectRefusal(() => panel(table, { ...KEYS, where: 'x < "other"' }), "bad-formula", /codes 8, 9/);
});

test("a categorical response has its labels as levels, which may be given by code", () => {
  expect(frameOf(table, "x ~ 1", { responses: [{ kind: "categorical" }] }).responses[0].levels).toEqual(LEVELS);
  const byCode = frameOf(table, "y ~ 1", { responses: [{ kind: "categorical", levels: ["2", "1"] }] });
  expect([...byCode.responses[0].values]).toEqual([0, 1, 0, 1, 1, 0, 0, 1]);
});

test("a response's lag compares by code, also with other responses", () => {
  const frame = frameOf(table, "y ~ I(lag(y) == 2)", { responses: [{ kind: "binary" }] });
  expect(frame.responses[0].levels).toEqual(["out", "in"]);
  for (const each of [frame, withResponses(frame, [frame.responses[0].values])])
    expect(Object.values(columnsOf(each))[0]).toEqual([1, 0, 1, 0, 0, 1, 1]);
});
