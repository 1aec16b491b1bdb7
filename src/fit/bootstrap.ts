import { reweighted } from "../em/blocks.js";
import { Likelihood } from "../em/likelihood.js";
import { maximise, type Method } from "../em/maximise.js";
import type { Estimates } from "../model/coefficients.js";
import { compose } from "../model/compose.js";
import { LATENT_FIELDS } from "../model/latent-intervals.js";
import type { LatentValues } from "../model/latent.js";
import type { Problem } from "../model/problem.js";
import { range } from "../numeric/arrays.js";
import { createRandom } from "../numeric/random.js";
import type { Job, Runner } from "../numeric/runner.js";
import { bootstrapError, bootstrapErrors, resampleWeights } from "../result/resampling.js";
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
  const { draws, ...errors } = bootstrapErrors(
    estimates.coefficients,
    await runner.map(resampleJob, context, range(replicates), "bootstrap"),
    (names) =>
      `In some bootstrap samples ${names} ran to a boundary. Their errors describe the other samples, so prefer those of the probabilities.`,
  );
  let column = estimates.coefficients.length;
  const replace = (value: unknown, field: Field): unknown => {
    if (Array.isArray(value)) return value.map((each) => replace(each, field));
    const j = column++;
    const values = draws.map((draw) => draw[j]);
    const bounded = field !== "support" && field !== "loadings" && field !== "sd";
    return value === null ? null : bootstrapError(values, bounded);
  };
  const se =
    latent.se &&
    Object.fromEntries(
      FIELDS.filter((field) => field in latent.se!).map((field) => [field, replace(latent.se![field], field)]),
    );
  return { ...errors, latent: { ...latent, se } };
}
