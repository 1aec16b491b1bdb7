import { expect, test } from "vitest";
import { drawPoisson } from "../../src/numeric/draw.js";
import { createRandom } from "../../src/numeric/random.js";
import { chiSquaredTail, logGamma } from "../../src/numeric/special.js";

const DRAWS = 100_000;

function draws(mean: number): number[] {
  const random = createRandom(1);
  return Array.from({ length: DRAWS }, () => drawPoisson(mean, random));
}

test.each([0.05, 3, 9.99, 10, 47.5, 2000])("Poisson draws with mean %d have the right frequencies", (mean) => {
  const counts = new Map<number, number>();
  for (const y of draws(mean)) counts.set(y, (counts.get(y) ?? 0) + 1);
  const terms = Array.from({ length: 3000 }, (_, y) => DRAWS * Math.exp(y * Math.log(mean) - mean - logGamma(y + 1)))
    .map((expected, y) => ({ expected, observed: counts.get(y) ?? 0 }))
    .filter(({ expected }) => expected > 10);
  const statistic = terms.reduce((sum, { expected, observed }) => sum + (observed - expected) ** 2 / expected, 0);
  expect(chiSquaredTail(statistic, terms.length)).toBeGreaterThan(1e-3);
});

test.each([1e6, 9e9, 1e14])("Poisson draws with mean %d have the right mean and variance", (mean) => {
  const sample = draws(mean);
  const z = sample.map((y) => (y - mean) / Math.sqrt(mean));
  expect(sample.every(Number.isInteger)).toBe(true);
  expect(Math.abs(z.reduce((sum, x) => sum + x, 0) / DRAWS)).toBeLessThan(0.012);
  expect(Math.abs(z.reduce((sum, x) => sum + x * x, 0) / DRAWS - 1)).toBeLessThan(0.018);
});

test("a mean of 0 gives 0, and NaN does not hang", () => {
  expect([0, NaN].map((mean) => drawPoisson(mean, createRandom(1)))).toEqual([0, NaN]);
});
