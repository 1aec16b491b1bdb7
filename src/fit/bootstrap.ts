import { listLabels } from "../data/table/labels.js";
import { reweighted } from "../em/blocks.js";
import { Likelihood } from "../em/likelihood.js";
import { maximise, type Method } from "../em/maximise.js";
import type { Estimates } from "../model/coefficients.js";
import { compose } from "../model/compose.js";
import { LATENT_FIELDS } from "../model/latent-intervals.js";
import type { LatentValues } from "../model/latent.js";
import type { Problem } from "../model/problem.js";
import { range, sum } from "../numeric/arrays.js";
import { createRandom } from "../numeric/random.js";
import type { Job, Runner } from "../numeric/runner.js";
import { deviations, drawCovariance, failedReplicates, resampleWeights } from "../result/resampling.js";
import type { SamplingDesign } from "../result/sampling.js";
import type { Latent } from "./result.js";
import { structureOf } from "./structures.js";

export interface Resampling {
  problem: Problem;
  design: SamplingDesign;
  k: number;
  theta: Float64Array;
  method: Method;
  seed: number;
}

type Field = keyof LatentValues<number>;
const FIELDS = Object.keys(LATENT_FIELDS) as Field[];

/** One sample's estimates, then its latent values; null if it did not converge. */
export const resampleJob: Job<Resampling, number, number[] | null> = {
  name: "resample",
  async run({ problem: whole, design, k, theta, method, seed }, replicate, pause) {
    const weights = resampleWeights(whole.nSourceUnits, design, createRandom(seed, 4, replicate));
    const problem = { ...whole, blocks: reweighted(whole.blocks, weights) };
    const structure = structureOf(problem.spec.latent);
    const model = compose(structure, problem, k);
    const ascent = await maximise(new Likelihood(model, problem.blocks, pause), theta, {
      ...method,
      tolerance: Math.max(method.tolerance, 1e-6),
    });
    if (!ascent?.converged) return null;
    const aligned = structure.orient({ problem, model, theta: ascent.theta }, theta);
    const estimates = Array.from(model.parameters.report(aligned));
    const coefficients = model.parameters.labels.map((label, j) => ({ ...label, estimate: estimates[j], se: null }));
    const latent = structure.describe({ problem, model, theta: aligned }, coefficients, { covariance: null, flat: [] });
    return [...estimates, ...FIELDS.flatMap((field) => [latent[field] ?? []].flat(2))];
  },
};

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
  const { matrix, winsorised } = drawCovariance(draws.length < 2 ? [] : draws, range(coefficients.length));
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
  const wild = winsorised.filter((j) => coefficients[j].se !== null).map((j) => coefficients[j].name);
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
