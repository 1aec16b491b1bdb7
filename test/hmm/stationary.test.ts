import { expect, test } from "vitest";
import { Stationary } from "../../src/hmm/stationary.js";
import { FORBIDDEN, REFERENCE } from "../../src/mixture/logit-cells.js";
import { Multinomial } from "../../src/mixture/multinomial.js";
import { near } from "../support/engine.js";

const NO_COVARIATES = { count: 1, width: 0, data: new Float64Array(0) };

/** The factor for a transition matrix. Each move that can happen has a parameter: its log odds against staying. */
function stationaryUnder(matrix: number[][]) {
  const logits: number[] = [];
  const cells = matrix.flatMap((row, c) =>
    row.map((p, d) => (c === d ? REFERENCE : p === 0 ? FORBIDDEN : logits.push(Math.log(p / row[c])) - 1)),
  );
  const factor = new Stationary(matrix.length, new Multinomial(matrix.length, Int32Array.from(cells), 0));
  const theta = Float64Array.from(logits);
  factor.evaluate(theta);
  return { factor, theta };
}

test("a move leaves the distribution as it was", () => {
  const matrix = [
    [0.5, 0.3, 0, 0.2],
    [0.05, 0.6, 0.35, 0],
    [0.1, 0.2, 0.3, 0.4],
    [0.7, 0, 0.1, 0.2],
  ];
  const masses = [...stationaryUnder(matrix).factor.value];
  expect(masses.map((_, d) => masses.reduce((sum, mass, c) => sum + mass * matrix[c][d], 0))).toEqual(near(masses, 14));
  expect(masses.reduce((a, b) => a + b)).toBeCloseTo(1, 14);
});

test.each([0.1, 1e-30])("moves between neighbours at a rate of %d give detailed balance", (rate) => {
  const { factor } = stationaryUnder([
    [1 - 2 * rate, 2 * rate, 0],
    [rate, 1 - 4 * rate, 3 * rate],
    [0, rate, 1 - rate],
  ]);
  expect([...factor.value]).toEqual(near([1 / 9, 2 / 9, 6 / 9], 12));
});

test("the score of two states has its closed form, at each new set of parameters", () => {
  const { factor } = stationaryUnder([
    [0.5, 0.5],
    [0.5, 0.5],
  ]);
  // With moves a and b, π = (b, a) / (a + b), and the counts' log-likelihood is 3 log b + 5 log a − 8 log(a + b).
  for (const [a, b] of [
    [0.2, 0.1],
    [0.05, 0.6],
  ]) {
    const theta = Float64Array.of(Math.log(a / (1 - a)), Math.log(b / (1 - b)));
    const score = new Float64Array(2);
    factor.evaluate(theta);
    factor.count.set([3, 5]);
    factor.collectScore(theta, NO_COVARIATES, 0, 1, score);
    expect([...score]).toEqual(near([(5 / a - 8 / (a + b)) * a * (1 - a), (3 / b - 8 / (a + b)) * b * (1 - b)], 7));
    expect([...factor.count]).toEqual([0, 0]);
  }
});
