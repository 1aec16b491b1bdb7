import { expect, test } from "vitest";
import { toTermList } from "../../../src/data/formula/terms.js";
import { tokenize } from "../../../src/data/formula/tokens.js";
import { range } from "../../../src/numeric/arrays.js";

const names = (count: number): string[] => range(count).map((j) => `x${j}`);
const expand = (text: string): number => toTermList(tokenize(text), text).terms.length;

test("large formulas within the limits expand", () => {
  expect(expand(names(1000).join("+"))).toBe(1000);
  expect(expand(`(${names(44).join("+")})^2`)).toBe(990);
  expect(expand(`(${names(9).join("+")})^9`)).toBe(511);
});

test.each([
  ["a long product", names(60).join("*"), /more than 1000 terms/],
  ["a high power", `(${names(900).join("+")})^900`, /more than 1000 terms/],
  ["a long interaction", names(5000).join(":"), /more than 20 variables/],
  ["endless removals", names(9).join("*") + "-z".repeat(20_000), /too long to expand/],
  ["endless repeats", names(9).join("*") + "*x0".repeat(15_000), /too long to expand/],
  ["deep nesting", `${"(".repeat(9000)}x${")".repeat(9000)}`, /nest more than 50/],
  ["a long expression", `I(${"-".repeat(5000)}x)`, /more than 1000 parts/],
  ["a long text", "x+".repeat(30_000), /longer than 50000/],
])("%s is refused", (_, text, message) => {
  expect(() => expand(text)).toThrow(message);
});
