import { expect, test } from "vitest";
import { FORBIDDEN, REFERENCE } from "../../src/mixture/logit-cells.js";
import { Multinomial } from "../../src/mixture/multinomial.js";
import { near } from "../support/engine.js";

/** Two groups of three cells with one covariate. The parameters from 0 on serve a cell in each group. */
const cells = Int32Array.of(REFERENCE, 0, 2, 0, REFERENCE, FORBIDDEN);
const profiles = { count: 2, width: 1, data: Float64Array.of(0, 2) };
/** Odds of 2 × 3^x and of 5 × 2^−x. */
const theta = Float64Array.from([2, 3, 5, 0.5], Math.log);

function evaluated(at: Float64Array): Multinomial {
  const factor = new Multinomial(3, cells, 1);
  factor.evaluate(at, profiles);
  return factor;
}

test("probabilities are in the ratio of their odds", () => {
  const odds = [
    [1, 2, 5],
    [2, 1, 0],
    [1, 18, 1.25],
    [18, 1, 0],
  ];
  const expected = odds.flatMap((group) => group.map((each) => each / (group[0] + group[1] + group[2])));
  expect([...evaluated(theta).value.subarray(0, 12)]).toEqual(near(expected, 14));
});

test("a huge logit does not overflow, and only a forbidden cell is impossible", () => {
  const { value } = evaluated(Float64Array.of(5000, 0, -5000, 0));
  expect([value[1], value[3], value[5]]).toEqual([1, 1, 0]);
  for (const cell of [0, 2, 4]) expect(value[cell]).toBeGreaterThan(1e-100);
});

test.each([
  [0, 2],
  [0, 1],
  [1, 2],
])("the score of profiles %i to %i is the derivative of Σ count × log p", (from, to) => {
  const counts = [3, 1, 2.5, 4, 0.5, 0, 1, 6, 2, 0, 7, 0];
  const isTaken = (cell: number) => cell >= 6 * from && cell < 6 * to;
  const objective = (at: Float64Array) => {
    const { value } = evaluated(at);
    return counts.reduce((sum, n, cell) => sum + (n > 0 && isTaken(cell) ? n * Math.log(value[cell]) : 0), 0);
  };
  const expected = Array.from(
    theta,
    (x, j) => (objective(theta.with(j, x + 1e-5)) - objective(theta.with(j, x - 1e-5))) / 2e-5,
  );
  const factor = evaluated(theta);
  const score = new Float64Array(4).fill(100);
  factor.count.set(counts);
  factor.collectScore(theta, profiles, from, to, score);
  expect(Array.from(score, (value) => value - 100)).toEqual(near(expected, 6));
  expect([...factor.count.subarray(0, 12)]).toEqual(counts.map((n, cell) => (isTaken(cell) ? 0 : n)));
});

test("logits are set against each group's reference, and averaged where cells share parameters", () => {
  const found = new Float64Array(4);
  const factor = new Multinomial(3, cells, 1);
  factor.setLogits(found, [
    [1, 1],
    [3, 2],
    [0, 5],
    [14, 3],
    [10, 0],
    [99, 99],
  ]);
  expect([...found]).toEqual([3, 2, -1, 4]);
  factor.setLogits(found, factor.logits(theta));
  expect([...found]).toEqual(near([...theta]));
});
