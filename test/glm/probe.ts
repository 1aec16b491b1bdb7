import fc from "fast-check";
import { expect } from "vitest";
import { createCells } from "../../src/glm/cells.js";
import type { ResponseModel } from "../../src/glm/families.js";
import type { Measurement } from "../../src/glm/family.js";
import { createRandom, type Random } from "../../src/numeric/random.js";

const levels = (count: number): string[] => Array.from({ length: count }, (_, j) => String(j + 1));

export const binary: ResponseModel = { name: "b", family: "binomial" };
export const count: ResponseModel = { name: "c", family: "poisson" };
export const normal: ResponseModel = { name: "g", family: "gaussian" };
export const overdispersed: ResponseModel = { name: "d", family: "negative-binomial" };

type Link = ResponseModel["link"];

export const linked = (link: Link): ResponseModel => ({ ...binary, link });
export const successes = (link: Link): ResponseModel => ({ ...binary, link, trials: "m" });
export const tobit = (lower?: number, upper?: number): ResponseModel => ({
  name: "t",
  family: "censored",
  lower,
  upper,
});
export const classes = (...limits: number[]): ResponseModel => ({ name: "i", family: "interval", limits });

export function ordered(categories: number, logits: ResponseModel["logits"], link?: Link): ResponseModel {
  return { name: "o", family: "ordinal", logits, link, levels: levels(categories) };
}

export function unordered(categories: number): ResponseModel {
  return { name: "n", family: "nominal", levels: levels(categories) };
}

/** Checks a property on seeded streams of random numbers. */
export function forRandom(numRuns: number, check: (random: Random) => void): void {
  fc.assert(
    fc.property(fc.noBias(fc.nat()), (seed) => check(createRandom(seed))),
    { seed: 1, numRuns, endOnFailure: true },
  );
}

/** One row in one state. The state adds `points`, and the row `base`. */
export function probe(measurement: Measurement, outcomes: number[], points: number[], base: number[] = []) {
  const cells = createCells(1, measurement.columns, measurement.predictors, 1);
  cells.data.set(outcomes);
  cells.points.set(points);
  cells.base.set(base);
  cells.derivative.fill(NaN);
  const kernel = measurement.kernel();
  kernel.measure(cells, 0, 1);
  const [value] = cells.value;
  const [probability, log] = kernel.logScale ? [Math.exp(value), value] : [value, Math.log(value)];
  return { probability, log, derivatives: [...cells.derivative] };
}

/** Every combination of categories, the last response running fastest. */
export function allOutcomes({ families }: Measurement): number[][] {
  return families.reduce<number[][]>(
    (heads, { categories }) => heads.flatMap((head) => Array.from({ length: categories }, (_, y) => [...head, y])),
    [[]],
  );
}

export function locationPredictors({ families, places }: Measurement): number[] {
  return families.flatMap(({ locations }, h) => Array.from({ length: locations }, (_, j) => places[h].predictor + j));
}

/** Predictors of order 1, with log-odds ratios alike enough to match a distribution. */
export function randomPredictors(measurement: Measurement, random: Random): number[] {
  const own = measurement.predictors - measurement.associations.length;
  const locations = locationPredictors(measurement);
  const common = random.uniform() - 0.5;
  return Array.from({ length: measurement.predictors }, (_, j) =>
    j >= own ? common + 0.04 * random.uniform() : (locations.includes(j) ? 3 : 1) * (random.uniform() - 0.5),
  );
}

export function expectDerivativesMatch(measurement: Measurement, outcomes: number[], predictors: number[]): void {
  const step = 1e-5;
  const logAt = (j: number, shift: number) =>
    probe(measurement, outcomes, predictors.with(j, predictors[j] + shift)).log;
  for (const [j, derivative] of probe(measurement, outcomes, predictors).derivatives.entries()) {
    const difference = (logAt(j, step) - logAt(j, -step)) / (2 * step);
    expect(Math.abs(derivative - difference), `predictor ${j} at ${outcomes}`).toBeLessThan(
      2e-7 * (1 + Math.abs(derivative)),
    );
  }
}

export function expectRelative(actual: number, expected: number, tolerance: number): void {
  expect(Math.abs(actual - expected), `${actual} against ${expected}`).toBeLessThanOrEqual(
    tolerance * Math.abs(expected),
  );
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
