import { listLabels } from "../data/table/labels.js";
import { range, sum } from "../numeric/arrays.js";
import { drawBinomial } from "../numeric/draw.js";
import type { Warning } from "../numeric/errors.js";
import { dot } from "../numeric/linear.js";
import type { Random } from "../numeric/random.js";
import { type CoefficientFields, withCovariance, withoutErrors } from "./coefficients.js";
import { drawsPerUnit, type SamplingDesign } from "./sampling.js";
import type { Coefficient } from "./types.js";

export const DEFAULT_REPLICATES = 200;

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

/**
 * Deviations from the mean. A logit that reaches its bound in some samples has no variance, only an arbitrary last
 * value, so such outlying draws are winsorised at three times the spread of the central ones.
 */
function deviations(draws: number[], bounded: boolean): { values: number[]; winsorised: boolean } {
  const sorted = draws.toSorted((a, b) => a - b);
  const [low, middle, high] = [0.1587, 0.5, 0.8413].map((share) => sorted[Math.floor(share * sorted.length)]);
  const spread = (high - low) / 2;
  const winsorised = !bounded && draws.length >= 20 && draws.some((draw) => Math.abs(draw - middle) > 10 * spread);
  const kept = winsorised
    ? draws.map((draw) => Math.max(middle - 3 * spread, Math.min(middle + 3 * spread, draw)))
    : draws;
  const mean = sum(kept) / kept.length;
  return { values: kept.map((draw) => draw - mean), winsorised };
}

/** The covariance of the columns of some draws. `winsorised` lists the columns that had outlying draws. */
function drawCovariance(draws: number[][], columns: number[]): { matrix: number[][]; winsorised: number[] } {
  const centred = columns.map((j) =>
    deviations(
      draws.map((draw) => draw[j]),
      false,
    ),
  );
  const matrix = centred.map((a) =>
    centred.map((b) => sum(a.values.map((value, at) => value * b.values[at])) / (draws.length - 1)),
  );
  return { matrix, winsorised: columns.filter((_, at) => centred[at].winsorised) };
}

/** The standard error of one quantity from its draws; null if they do not vary. A bounded one is never winsorised. */
export function bootstrapError(draws: number[], bounded: boolean): number | null {
  const { values } = deviations(draws, bounded);
  const variance = dot(values, values) / (draws.length - 1);
  return variance > 0 ? Math.sqrt(variance) : null;
}

function failedReplicates(failed: number, total: number): Warning[] {
  if (failed === 0) return [];
  const message = `${failed} of ${total} bootstrap samples did not converge and were left out, so the errors may be too small. Simplify the model, or raise maxIterations.`;
  return [{ code: "bootstrap-failures", message }];
}

/**
 * Replaces each standard error that exists by the bootstrap's. A sample is null if it did not converge, and otherwise
 * begins with the coefficients' estimates. `outlying` words the warning about those whose draws were winsorised.
 */
export function bootstrapErrors(
  estimated: Coefficient[],
  samples: (number[] | null)[],
  outlying: (names: string) => string,
): CoefficientFields & { draws: number[][]; warnings: Warning[] } {
  const draws = samples.filter((draw) => draw !== null);
  const warnings = failedReplicates(samples.length - draws.length, samples.length);
  if (draws.length < 2) return { ...withoutErrors(estimated), draws, warnings };
  const { matrix, winsorised } = drawCovariance(draws, range(estimated.length));
  const determined = estimated.map(({ se }) => se !== null);
  const names = winsorised.filter((j) => determined[j]).map((j) => estimated[j].name);
  if (names.length > 0) warnings.push({ code: "bootstrap-boundary", message: outlying(listLabels(names)) });
  return { ...withCovariance(estimated, matrix, determined), draws, warnings };
}
