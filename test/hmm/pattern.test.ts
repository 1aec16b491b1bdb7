import { expect, test } from "vitest";
import { allows, isIrreducible, type Pattern, survives } from "../../src/hmm/pattern.js";

const STATES = [0, 1, 2];
const ORDERS = ["012", "021", "102", "120", "201", "210"];
const cycle = [
  [1, 1, 0],
  [0, 1, 1],
  [1, 0, 1],
];
const absorbedInFirst = [
  [1, 0, 0],
  [1, 1, 1],
  [1, 1, 1],
];

test.each<[Pattern, string, string[], boolean]>([
  ["free", "01 02 10 12 20 21", ORDERS, true],
  ["equal", "01 02 10 12 20 21", ORDERS, true],
  ["diagonal", "", ORDERS, false],
  ["tridiagonal", "01 10 12 21", ["012", "210"], true],
  ["upper", "01 02 12", ["012"], false],
  [cycle, "01 12 20", ["012", "120", "201"], true],
  [absorbedInFirst, "10 12 20 21", ["012", "021"], false],
])("the moves, symmetries and irreducibility of %j", (pattern, moves, symmetries, irreducible) => {
  const allowed = STATES.flatMap((c) => STATES.filter((d) => c !== d && allows(pattern, c, d)).map((d) => `${c}${d}`));
  expect(allowed.join(" ")).toBe(moves);
  expect(ORDERS.filter((order) => survives(pattern, [...order].map(Number)))).toEqual(symmetries);
  expect(isIrreducible(pattern, 3)).toBe(irreducible);
});

test("one state is irreducible under any pattern", () => {
  expect(isIrreducible("diagonal", 1)).toBe(true);
});
