import { expect, test } from "vitest";
import { drawBinomial, drawGamma, drawPoisson } from "../../src/numeric/draw.js";
import { createRandom, type Random } from "../../src/numeric/random.js";
import { chiSquaredTail, logChoose, logGamma } from "../../src/numeric/special.js";

const DRAWS = 100_000;

function draws(draw: (random: Random) => number): number[] {
  const random = createRandom(1);
  return Array.from({ length: DRAWS }, () => draw(random));
}

function expectFrequencies(sample: number[], last: number, logProbability: (y: number) => number): void {
  const counts = new Map<number, number>();
  for (const y of sample) counts.set(y, (counts.get(y) ?? 0) + 1);
  const terms = Array.from({ length: last + 1 }, (_, y) => DRAWS * Math.exp(logProbability(y)))
    .map((expected, y) => ({ expected, observed: counts.get(y) ?? 0 }))
    .filter(({ expected }) => expected > 10);
  const statistic = terms.reduce((sum, { expected, observed }) => sum + (observed - expected) ** 2 / expected, 0);
  expect(chiSquaredTail(statistic, terms.length)).toBeGreaterThan(1e-3);
}

function expectMoments(sample: number[], mean: number, variance: number, tolerance = 0.018): void {
  const z = sample.map((y) => (y - mean) / Math.sqrt(variance));
  expect(Math.abs(z.reduce((sum, x) => sum + x, 0) / DRAWS)).toBeLessThan(0.012);
  expect(Math.abs(z.reduce((sum, x) => sum + x * x, 0) / DRAWS - 1)).toBeLessThan(tolerance);
}

test.each([0.05, 3, 9.99, 10, 47.5, 2000])("Poisson draws with mean %d have the right frequencies", (mean) => {
  const sample = draws((random) => drawPoisson(mean, random));
  expectFrequencies(sample, 3000, (y) => y * Math.log(mean) - mean - logGamma(y + 1));
});

test.each([1e6, 9e9, 1e14])("Poisson draws with mean %d have the right mean and variance", (mean) => {
  const sample = draws((random) => drawPoisson(mean, random));
  expect(sample.every(Number.isInteger)).toBe(true);
  expectMoments(sample, mean, mean);
});

test.each([
  [5, 0.3],
  [33, 0.5],
  [1000, 0.002],
  [1000, 0.9],
])("binomial draws of %d trials at %d have the right frequencies", (trials, p) => {
  const sample = draws((random) => drawBinomial(trials, p, random));
  expectFrequencies(sample, trials, (y) => logChoose(trials, y) + y * Math.log(p) + (trials - y) * Math.log1p(-p));
});

test("binomial draws of a billion trials have the right mean and variance", () => {
  const sample = draws((random) => drawBinomial(1e9, 0.2, random));
  expectMoments(sample, 2e8, 1.6e8);
  expect([0, 1].map((p) => drawBinomial(1e9, p, createRandom(1)))).toEqual([0, 1e9]);
});

test.each([0.3, 1, 12, 1e16])("gamma draws of shape %d have the right mean and variance", (shape) => {
  const sample = draws((random) => drawGamma(shape, random));
  expectMoments(sample, shape, shape, 4 * Math.sqrt((2 + 6 / shape) / DRAWS));
});

test("a mean of 0 gives 0, and NaN does not hang", () => {
  expect([0, NaN].map((mean) => drawPoisson(mean, createRandom(1)))).toEqual([0, NaN]);
});
