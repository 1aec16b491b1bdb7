import fc from "fast-check";
import { expect, test } from "vitest";
import { valueLabelsOf, withValueLabels } from "../../../src/data/table/value-labels.js";
import { describe, fromWide, panel, PanelmixError } from "../../../src/index.js";

const options = { id: "id", time: "t" };

/** One unit, whose value in each column is that column's position from 1. */
function reshape(names: string, stubs?: string[]): Record<string, unknown[]> {
  const row = Object.fromEntries([["id", 7], ...names.split(" ").map((name, j) => [name, j + 1])]) as object;
  const long = Object.entries(fromWide([row], { ...options, stubs }));
  return Object.fromEntries(long.filter(([name]) => name !== "id").map(([name, column]) => [name, [...column]]));
}

test.each([
  ["y1988 y1987", { t: [1987, 1988], y: [2, 1] }],
  ["y_1987 y_1988 x.1988 x.1989", { t: [1987, 1988, 1989], y: [1, 2, NaN], x: [NaN, 3, 4] }],
  ["y.2 y.10 sex", { t: [2, 10], y: [1, 2], sex: [3, 3] }],
  ["y_w1 y_w2 x1 x2", { t: [1, 2], y: [1, 2], x1: [3, 3], x2: [4, 4] }],
  ["y1987 y1988 x1 x2 born1950", { t: [1987, 1988], y: [1, 2], x1: [3, 3], x2: [4, 4], born1950: [5, 5] }],
  ["y_1 y_2 child1_2", { t: [1, 2], y: [1, 2], child1_2: [3, 3] }],
  ["y1 y2 y3 x1 x3", { t: [1, 2, 3], y: [1, 2, 3], x: [4, NaN, 5] }],
  ["y1_1 y1_2 y2_1 y2_2", { t: [1, 2], y1: [1, 2], y2: [3, 4] }],
  ["__proto__1 __proto__2", undefined],
])("the names %s settle the waves", (names, expected) => {
  if (expected) expect(reshape(names)).toEqual(expected);
  else expect(Object.keys(reshape(names, ["__proto__"]))).toEqual(["t", "__proto__"]);
});

test.each([
  ["y1 y2 y3 x1 x2", "ambiguous-wide"],
  ["y_1 y_2 x1 x2", "ambiguous-wide"],
  ["y1987 y1988 born1950 born1960", "ambiguous-wide"],
  ["y1 y01 y2", "ambiguous-wide"],
  ["y x1", "not-wide"],
  ["y y1 y2", "wide-name-taken"],
  ["t y1 y2", "wide-name-taken"],
])("the names %s are refused as %s", (names, code) => {
  expect(() => reshape(names)).toThrow(expect.objectContaining({ code }));
});

test("stubs say which columns change", () => {
  expect(reshape("y1 y2 y3 x1 x2", ["y"])).toMatchObject({ y: [1, 2, 3], x1: [4, 4, 4] });
  expect(reshape("y1 y2 y3 x1 x2", ["y", "x"])).toMatchObject({ x: [4, 5, NaN] });
  expect(reshape("x1987 x1988 x11987 x11988", ["x", "x1"])).toEqual({ t: [1987, 1988], x: [1, 2], x1: [3, 4] });
  expect(reshape("y1987 y1988 x1988 x1", ["y", "x"])).toMatchObject({ x: [NaN, 3], x1: [4, 4] });
  expect(reshape("y1990", ["y"])).toEqual({ t: [1990], y: [1] });
  expect(() => reshape("wage1 wage2", ["wgae"])).toThrow(/Did you mean "wage"/);
});

test("a missed wave has no row, but an empty unit or wave is kept", () => {
  const long = fromWide({ id: [1, 2, 3], y1: ["a", "b", null], y2: [null, null, null], y3: [5, null, null] }, options);
  expect([...long.id]).toEqual([1, 1, 1, 2, 2, 3, 3, 3]);
  expect(long.y).toEqual(["a", null, "5", "b", null, null, null, null]);
});

test("value labels survive, unless the waves code them differently", () => {
  const labelled = (...labels: string[]): Float64Array =>
    withValueLabels(Float64Array.of(1), new Map(labels.entries()));
  const long = fromWide(
    { id: [1], y1: labelled("no", "yes"), y2: labelled("No", "Yes"), z: labelled("a", "b") },
    options,
  );
  expect(valueLabelsOf(long.z)?.get(1)).toBe("b");
  expect(describe(panel(long, options)).columns[0].levels).toEqual([{ value: 1, label: "yes", count: 2 }]);
  const swapped = { id: [1], y1: labelled("no", "yes"), y2: labelled("yes", "no") };
  expect(() => fromWide(swapped, options)).toThrow(/Recode the waves alike/);
});

test("any names give a table that keeps every value, or a PanelmixError", () => {
  const piece = fc.constantFrom("y", "x", "_", ".", "w", "1", "2", "0", "1987", "1988");
  const name = fc.array(piece, { minLength: 1, maxLength: 4 }).map((pieces) => pieces.join(""));
  const stubs = fc.option(fc.array(name, { minLength: 1, maxLength: 2 }), { nil: undefined });
  const property = fc.property(fc.uniqueArray(name, { minLength: 1, maxLength: 30 }), stubs, (names, named) => {
    let long: Record<string, unknown[]>;
    try {
      long = reshape(names.join(" "), named);
    } catch (error) {
      return error instanceof PanelmixError;
    }
    const values = Object.entries(long).flatMap(([column, cells]) => (column === "t" ? [] : cells));
    return names.every((_, j) => values.includes(j + 1));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
