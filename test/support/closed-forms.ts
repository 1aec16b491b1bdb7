// Textbook formulas and small panels on which they are exact. They share no arithmetic with the product.
import { expect } from "vitest";
import { createRandom } from "../../src/numeric/random.js";

/** R's qnorm(0.975). */
export const Z_95 = 1.959963984540054;

export const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
export const mean = (values: number[]) => sum(values) / values.length;
export const upTo = (count: number) => Array.from({ length: count }, (_, at) => at);
export const logit = (p: number) => Math.log(p / (1 - p));
export const logistic = (x: number) => 1 / (1 + Math.exp(-x));
export const normalDraws = (seed: number) => createRandom(seed).normal;

/** Matches a number, or nested lists of them, to this many decimals. */
export const near = (value, digits = 4) =>
  Array.isArray(value) ? value.map((each) => near(each, digits)) : expect.closeTo(value, digits);

/** P(χ² > x) for a moderate x, by the series of the incomplete gamma function. */
export function chiSquaredUpper(x: number, df: number): number {
  let gamma = df % 2 ? Math.sqrt(Math.PI) : 1;
  for (let a = df / 2; a > 0; a--) gamma *= a;
  let term = ((x / 2) ** (df / 2) * Math.exp(-x / 2)) / gamma;
  let lower = 0;
  for (let n = 1; n < 500; n++) {
    lower += term;
    term *= x / 2 / (df / 2 + n);
  }
  return 1 - lower;
}

/** Expects the p-value of a bootstrap within three of its simulation errors of the true one. */
export function expectBootstrapPValue({ pValue, replicates }: any, expected: number): void {
  expect(Math.abs(pValue - expected)).toBeLessThan(3 * Math.sqrt((expected * (1 - expected)) / replicates));
}

/** The least-squares slope of y on x, and how far each row moves it. */
export function leastSquares(rows: any[]) {
  const [xMean, yMean] = [mean(rows.map(({ x }) => x)), mean(rows.map(({ y }) => y))];
  const squares = sum(rows.map(({ x }) => (x - xMean) ** 2));
  const slope = sum(rows.map(({ x, y }) => (x - xMean) * y)) / squares;
  return { slope, influence: ({ x, y }: any) => ((x - xMean) * (y - yMean - slope * (x - xMean))) / squares };
}

/** One binary response for each unit: in each group, the given numbers of successes and failures. */
export function countRows(groups: [x: number | string, successes: number, failures: number][]) {
  return groups
    .flatMap(([x, successes, failures]) => upTo(successes + failures).map((at) => ({ x, y: Number(at < successes) })))
    .map((row, id) => ({ id, t: 0, ...row }));
}

/** Two binary waves, for the given numbers of units with 0, 1 and 2 successes. */
export function pairRows(counts: number[], x = 0) {
  const pair = (successes: number, at: number) => [[0, 0], at % 2 ? [0, 1] : [1, 0], [1, 1]][successes];
  return counts
    .flatMap((count, successes) => upTo(count).map((at) => pair(successes, at)))
    .flatMap((own, unit) => own.map((y, t) => ({ id: `${x}-${unit}`, t, x, y })));
}

/** Twice the gain of the saturated model of such pairs over the binomial. Any heterogeneity that adds spread attains it. */
export function pairRatio(counts: number[]): number {
  const n = sum(counts);
  const p = (counts[1] + 2 * counts[2]) / (2 * n);
  const binomial = [(1 - p) ** 2, 2 * p * (1 - p), p ** 2];
  return 2 * sum(counts.map((count, at) => count * Math.log(count / n / binomial[at])));
}

/** A Gaussian response that shows its state, 0 or 1, beyond doubt, so that the latent probabilities are sample shares. */
export function visibleStateRows(paths: { states: number[]; count: number; z?: number }[]) {
  const normal = normalDraws(1);
  return paths
    .flatMap((path) => upTo(path.count).map(() => path))
    .flatMap(({ states, z = 0 }, id) => states.map((state, t) => ({ id, t, z, y: 20 * state + normal() })));
}

/** A balanced one-way layout, with the maximum likelihood estimates of its variance components and their errors. */
export function oneWayLayout(units = 40, waves = 4) {
  const normal = normalDraws(2);
  const records = upTo(units).map(() => {
    const effect = 2.5 * normal();
    return upTo(waves).map(() => effect + 3 * normal());
  });
  // The two mean squares are independent multiples of χ².
  const df = units * (waves - 1);
  const within = sum(records.flatMap((own) => own.map((y) => (y - mean(own)) ** 2))) / df;
  const between = waves * mean(records.map((own) => (mean(own) - mean(records.flat())) ** 2));
  const error = (byWithin: number, byBetween: number) =>
    Math.hypot(byWithin * within * Math.sqrt(2 / df), byBetween * between * Math.sqrt(2 / units));
  const sd = Math.sqrt((between - within) / waves);
  const total = between + (waves - 1) * within;
  return {
    rows: records.flatMap((own, id) => own.map((y, t) => ({ id, t, y }))),
    sd: { estimate: sd, se: error(1, 1) / (2 * sd * waves) },
    icc: { estimate: (between - within) / total, se: (waves * error(between, within)) / total ** 2 },
  };
}
