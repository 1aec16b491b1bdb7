import { listLabels } from "../data/labels.js";
import { reweighted } from "../em/blocks.js";
import type { SamplingDesign } from "../em/information.js";
import { Likelihood } from "../em/likelihood.js";
import { climb, type Method } from "../em/maximise.js";
import { range, sum } from "../numeric/arrays.js";
import { drawBinomial } from "../numeric/draw.js";
import type { Warning } from "../numeric/errors.js";
import { createRandom, type Random } from "../numeric/random.js";
import type { Job, Runner } from "../numeric/runner.js";
import type { Estimates } from "./coefficients.js";
import { compose, type Composed } from "./compose.js";
import { LATENT_FIELDS } from "./intervals.js";
import { describeLatent } from "./latent.js";
import { describeEffect, orientEffect } from "./normal-effect.js";
import type { Problem } from "./problem.js";
import type { Latent, LatentValues } from "./result.js";
import { isSymmetry, pack, pick, unpack } from "./states.js";

export const DEFAULT_REPLICATES = 200;

export interface Resampling {
  problem: Problem;
  design: SamplingDesign;
  k: number;
  theta: Float64Array;
  method: Method;
  seed: number;
}

/** Each unit's weight in one sample of units, or of whole clusters, drawn with replacement. */
export function resampleWeights(
  nUnits: number,
  { weights, frequency, clusters }: SamplingDesign,
  random: Random,
): Float64Array {
  if (weights && frequency && !clusters) {
    // A multinomial draw over the people that the weights stand for, as a chain of binomial ones.
    let [left, rest] = [sum(weights), sum(weights)];
    return weights.map((weight) => {
      const drawn = drawBinomial(left, Math.min(1, weight / rest), random);
      [left, rest] = [left - drawn, rest - weight];
      return drawn;
    });
  }
  const times = new Float64Array(clusters ? clusters.reduce((a, b) => Math.max(a, b)) + 1 : nUnits);
  for (let draw = 0; draw < times.length; draw++) times[Math.floor(random.uniform() * times.length)]++;
  return Float64Array.from({ length: nUnits }, (_, unit) => times[clusters?.[unit] ?? unit] * (weights?.[unit] ?? 1));
}

/** Renumbers the states to lie nearest those of `target`, by swaps for as long as one helps. */
function alignStates(problem: Problem, model: Composed, theta: Float64Array, target: Float64Array): Float64Array {
  const [states, wanted] = [unpack(model, theta), unpack(model, target)];
  // Points beyond ±12 are all at infinity.
  const bounded = (value: number): number => Math.max(-12, Math.min(12, value));
  const distance = (order: number[]): number =>
    sum(
      order.flatMap((c, at) =>
        states.points[c].map((value, j) => (bounded(value) - bounded(wanted.points[at][j])) ** 2),
      ),
    );
  let order = range(model.k);
  for (let improved = true; improved;) {
    const swaps = order.flatMap((_, c) => range(c).map((d) => order.with(c, order[d]).with(d, order[c])));
    const better = [...swaps, order.toReversed()].find(
      (each) => distance(each) < distance(order) - 1e-9 && isSymmetry(problem, each),
    );
    improved = better !== undefined;
    order = better ?? order;
  }
  return pack(model, pick(states, order));
}

type Field = keyof LatentValues<number>;
const FIELDS = Object.keys(LATENT_FIELDS) as Field[];

/** One sample's estimates, then its latent values; null if it did not converge. */
export const resampleJob: Job<Resampling, number, number[] | null> = {
  name: "resample",
  async run({ problem: whole, design, k, theta, method, seed }, replicate, pause) {
    const weights = resampleWeights(whole.nSourceUnits, design, createRandom(seed, 4, replicate));
    const problem = { ...whole, blocks: reweighted(whole.blocks, weights) };
    const model = compose(problem, k);
    const ascent = await climb(new Likelihood(model, problem.blocks, pause), theta, {
      ...method,
      tolerance: Math.max(method.tolerance, 1e-6),
    });
    if (!ascent?.converged) return null;
    const aligned = model.normal
      ? orientEffect(problem, model, ascent.theta)
      : alignStates(problem, model, ascent.theta, theta);
    const estimates = Array.from(model.parameters.report(aligned));
    const coefficients = model.parameters.labels.map((label, j) => ({ ...label, estimate: estimates[j], se: null }));
    const latent = (model.normal ? describeEffect : describeLatent)(problem, model, aligned, coefficients, {
      covariance: null,
      flat: [],
    });
    return [...estimates, ...FIELDS.flatMap((field) => [latent[field] ?? []].flat(2))];
  },
};

/**
 * Deviations from the mean. A logit that reaches its bound in some samples has no variance, only an arbitrary last
 * value, so such wild draws are pulled in to three times the spread of the central ones.
 */
function deviations(draws: number[], bounded: boolean): { values: number[]; tamed: boolean } {
  const sorted = draws.toSorted((a, b) => a - b);
  const [low, middle, high] = [0.1587, 0.5, 0.8413].map((share) => sorted[Math.floor(share * sorted.length)]);
  const spread = (high - low) / 2;
  const tamed = !bounded && draws.length >= 20 && draws.some((draw) => Math.abs(draw - middle) > 10 * spread);
  const kept = tamed ? draws.map((draw) => Math.max(middle - 3 * spread, Math.min(middle + 3 * spread, draw))) : draws;
  const mean = sum(kept) / kept.length;
  return { values: kept.map((draw) => draw - mean), tamed };
}

/** The covariance of the columns of some draws. `tamed` lists the columns that had wild draws. */
export function drawCovariance(draws: number[][], columns: number[]): { matrix: number[][]; tamed: number[] } {
  const centred = columns.map((j) =>
    deviations(
      draws.map((draw) => draw[j]),
      false,
    ),
  );
  const matrix = centred.map((a) =>
    centred.map((b) => sum(a.values.map((value, at) => value * b.values[at])) / (draws.length - 1)),
  );
  return { matrix, tamed: columns.filter((_, at) => centred[at].tamed) };
}

export function failedReplicates(failed: number, total: number): Warning[] {
  if (failed === 0) return [];
  const message = `${failed} of ${total} bootstrap samples did not converge and were left out, so the errors may be too small. Simplify the model, or raise maxIterations.`;
  return [{ code: "bootstrap-failures", message }];
}

/** Replaces each standard error that exists by the bootstrap's. */
export async function withBootstrapErrors(
  context: Resampling,
  replicates: number,
  estimates: Omit<Estimates, "warnings">,
  latent: Latent,
  runner: Runner,
): Promise<Estimates & { latent: Latent }> {
  const draws = (await runner.map(resampleJob, context, range(replicates), "bootstrap")).filter(
    (draw) => draw !== null,
  );
  const { coefficients, covariance, generalisedCovariance } = estimates;
  const { matrix, tamed } = drawCovariance(draws.length < 2 ? [] : draws, range(coefficients.length));
  const error = (variance: number): number | null => (variance > 0 ? Math.sqrt(variance) : null);
  let column = coefficients.length;
  const replace = (value: unknown, field: Field): unknown => {
    if (Array.isArray(value)) return value.map((each) => replace(each, field));
    const j = column++;
    const { values } = deviations(
      draws.map((draw) => draw[j]),
      field !== "support" && field !== "loadings" && field !== "sd",
    );
    return value === null ? null : error(sum(values.map((each) => each * each)) / (draws.length - 1));
  };
  const se =
    latent.se &&
    Object.fromEntries(
      FIELDS.filter((field) => field in latent.se!).map((field) => [field, replace(latent.se![field], field)]),
    );
  const wild = tamed.filter((j) => coefficients[j].se !== null).map((j) => coefficients[j].name);
  const message = `In some bootstrap samples ${listLabels(wild)} ran to a boundary. Their errors describe the other samples, so prefer those of the probabilities.`;
  return {
    coefficients: coefficients.map((each, j) => ({ ...each, se: each.se === null ? null : error(matrix[j][j]) })),
    covariance: covariance!.map((row, i) =>
      row.map((value, j) => (value === null || draws.length < 2 ? null : matrix[i][j])),
    ),
    ...(generalisedCovariance && draws.length >= 2 && { generalisedCovariance: matrix }),
    latent: { ...latent, se },
    warnings: [
      ...failedReplicates(replicates - draws.length, replicates),
      ...(wild.length > 0 ? [{ code: "bootstrap-boundary", message }] : []),
    ],
  };
}
