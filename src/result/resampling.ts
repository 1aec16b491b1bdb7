import { listLabels } from "../data/table/labels.js";
import { sum } from "../numeric/arrays.js";
import { drawBinomial } from "../numeric/draw.js";
import type { Warning } from "../numeric/errors.js";
import { norm } from "../numeric/linear.js";
import type { Random } from "../numeric/random.js";
import { type CoefficientFields, withoutErrors, withRoot } from "./coefficients.js";
import { triangularRoot } from "./covariance-root.js";
import { drawsPerUnit, type SamplingDesign } from "./sampling.js";
import type { Coefficient, Interval } from "./types.js";

export const DEFAULT_REPLICATES = 200;
/** With fewer draws, even the least and the greatest enclose less than 95%. */
export const LEAST_FOR_PERCENTILES = 39;

/** One bootstrap sample's result. */
export interface Replicate {
  /** The coefficients' estimates, and then anything else that needs an error. */
  values: number[];
  /** The coefficients that ran to a boundary, and those that the sample did not determine. */
  boundary: number[];
  unidentified: number[];
}

/** Each unit's weight in one sample of units, or of whole clusters, drawn with replacement. */
export function resampleWeights(nUnits: number, design: SamplingDesign, random: Random): Float64Array {
  const { weights, clusters } = design;
  const copies = drawsPerUnit(design);
  if (copies) {
    // A multinomial draw over the people that the weights stand for, as a chain of binomial ones.
    let [left, rest] = [sum(copies), sum(copies)];
    return copies.map((weight) => {
      const drawn = drawBinomial(left, Math.min(1, weight / rest), random);
      [left, rest] = [left - drawn, rest - weight];
      return drawn;
    });
  }
  const times = new Float64Array(clusters ? clusters.reduce((a, b) => Math.max(a, b)) + 1 : nUnits);
  for (let draw = 0; draw < times.length; draw++) times[Math.floor(random.uniform() * times.length)]++;
  return Float64Array.from({ length: nUnits }, (_, unit) => times[clusters?.[unit] ?? unit] * (weights?.[unit] ?? 1));
}

/** The draws as a row of the root of their covariance. */
function rootRow(draws: number[]): number[] {
  const offsets = draws.map((draw) => draw - draws[0]);
  const mean = sum(offsets) / draws.length;
  return offsets.map((offset) => (offset - mean) / Math.sqrt(draws.length - 1));
}

/** The standard deviation of one quantity's draws; null if they do not vary. */
export function bootstrapError(draws: number[]): number | null {
  return norm(rootRow(draws)) || null;
}

/** The 95% percentile interval. Of B draws, the quantile p is the (B + 1)p-th least, interpolated. */
export function percentileInterval(draws: number[]): Interval | null {
  if (draws.length < LEAST_FOR_PERCENTILES) return null;
  const sorted = Float64Array.from(draws).sort();
  const quantile = (fortieths: number): number => {
    const place = ((draws.length + 1) * fortieths) / 40 - 1;
    const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
    return below + (place % 1) * (above - below);
  };
  return [quantile(1), quantile(39)];
}

function failedReplicates(failed: number, total: number): Warning[] {
  if (failed === 0) return [];
  const message = `${failed} of ${total} bootstrap samples did not converge and were left out, so the errors may be too small. Simplify the model, or raise maxIterations.`;
  return [{ code: "bootstrap-failures", message }];
}

/** Warns of draws that are not estimates, among the coefficients that have an error. */
function irregularReplicates(estimated: Coefficient[], replicates: Replicate[]): Warning[] {
  const warning = (kind: "boundary" | "unidentified", words: (names: string) => string): Warning[] => {
    const struck = replicates.map((each) => each[kind].filter((j) => estimated[j].se !== null));
    const count = struck.filter((some) => some.length > 0).length;
    if (count === 0) return [];
    const places = new Set(struck.flat());
    const names = listLabels(estimated.filter((_, j) => places.has(j)).map(({ name }) => name));
    const message = `In ${count} of ${replicates.length} bootstrap samples ${words(names)}`;
    return [{ code: `bootstrap-${kind}`, message }];
  };
  return [
    ...warning(
      "boundary",
      (names) =>
        `${names} ran to a boundary, where a logit has only an arbitrary last value. That may inflate the standard errors, so prefer the percentile intervals, or the errors of the probabilities.`,
    ),
    ...warning(
      "unidentified",
      (names) =>
        `the data did not determine ${names}, so the errors and intervals do not hold. Too few units carry those terms or states: merge or remove them.`,
    ),
  ];
}

/**
 * Replaces each standard error that exists by the standard deviation of the draws, and adds their percentile interval.
 * A sample is null if it did not converge.
 */
export function bootstrapErrors(
  estimated: Coefficient[],
  samples: (Replicate | null)[],
): CoefficientFields & { draws: number[][]; warnings: Warning[] } {
  const replicates = samples.filter((sample) => sample !== null);
  const draws = replicates.map(({ values }) => values);
  const failures = failedReplicates(samples.length - draws.length, samples.length);
  if (draws.length < 2) return { ...withoutErrors(estimated), draws, warnings: failures };
  const columns = estimated.map((_, j) => draws.map((draw) => draw[j]));
  const determined = estimated.map(({ se }) => se !== null);
  const fields = withRoot(estimated, triangularRoot(columns.map(rootRow)).lower, determined);
  const coefficients = fields.coefficients.map((each, j) => {
    const interval = each.se === null ? null : percentileInterval(columns[j]);
    return interval ? { ...each, percentileInterval: interval } : each;
  });
  return { ...fields, coefficients, draws, warnings: [...failures, ...irregularReplicates(estimated, replicates)] };
}
