import { type Block, multiplicities } from "../em/blocks.js";
import type { Factor } from "../em/factor.js";
import type { Composed, ModelAt } from "../model/compose.js";
import type { LatentDescription } from "../model/latent.js";
import { coefficientName } from "../model/parameters.js";
import { standardError, type Uncertainty } from "../model/uncertainty.js";
import { range, sum } from "../numeric/arrays.js";
import type { Coefficient } from "../result/types.js";

/** A probability this near to 0 or 1 is at its bound. */
const BOUND = 1e-6;

/** The sample average of each of a factor's probabilities, with its gradient in θ if that is wanted. */
function averages(
  factor: Factor,
  table: "initial" | "transition",
  blocks: Block[],
  theta: Float64Array,
  withGradients = false,
): { values: number[]; gradients: Float64Array[] } {
  const { width } = factor;
  const values = range(width).map(() => 0);
  const gradients = range(withGradients ? width : 0).map(() => new Float64Array(theta.length));
  const weights = blocks.map((block) => multiplicities(block, table));
  // Units of one wave make no move. If there are no others, the one stand-in profile is averaged.
  if (sum(weights.map(sum)) === 0) weights[0][0] = 1;
  const total = sum(weights.map(sum));
  blocks.forEach((block, b) => {
    const profiles = block[table];
    factor.evaluate(theta, profiles);
    const shares = weights[b].map((weight) => weight / total);
    const { value, count } = factor;
    for (let r = 0; r < profiles.count; r++)
      for (let cell = 0; cell < width; cell++) values[cell] += shares[r] * value[r * width + cell];
    if (!withGradients) return;
    if (factor.addMeanGradients) return factor.addMeanGradients(profiles, shares, gradients);
    for (let cell = 0; cell < width; cell++) {
      // ∂p = p ∂ log p, so the score of a count of p is the gradient of p.
      for (let r = 0; r < profiles.count; r++) count[r * width + cell] = shares[r] * value[r * width + cell];
      factor.collectScore(theta, profiles, 0, profiles.count, gradients[cell]);
    }
  });
  return { values, gradients };
}

/** The indices of each state's support coefficients. */
export function supportIndices({ points, parameters }: Composed): number[][] {
  return points.map((indices) => indices.filter((i) => parameters.labels[i].part === "support"));
}

function predictorNames(model: Composed): string[] {
  const several = model.measurement.families.length > 1;
  return supportIndices(model)[0].map((i) => {
    const { response, category, term } = model.parameters.labels[i];
    const name = coefficientName({ part: "response", response, category, term }, several);
    return name.replace(/\.\(Intercept\)$/, "").replace(/^\(Intercept\)$/, response!);
  });
}

/** A factor's mean probabilities with their errors. The errors are an empty list if none were asked for. */
export function meanProbabilities(
  { problem, theta }: ModelAt,
  factor: Factor,
  table: "initial" | "transition",
  uncertainty: Uncertainty,
): { values: number[]; errors: (number | null)[] } {
  const { values, gradients } = averages(factor, table, problem.blocks, theta, uncertainty.covariance !== null);
  const errors = gradients.map((gradient, cell) => {
    const room = Math.min(values[cell], 1 - values[cell]);
    return room < BOUND ? null : standardError(gradient, uncertainty, Math.sqrt(room));
  });
  return { values, errors };
}

/** The support points and masses of a model with free states. */
export function describeStates(at: ModelAt, coefficients: Coefficient[], uncertainty: Uncertainty): LatentDescription {
  const { model } = at;
  const { values, errors } = meanProbabilities(at, model.process.initial, "initial", uncertainty);
  const support = supportIndices(model).map((indices) => indices.map((i) => coefficients[i]));
  const se = { support: support.map((row) => row.map((coefficient) => coefficient.se)), probabilities: errors };
  return {
    k: model.k,
    predictors: predictorNames(model),
    support: support.map((row) => row.map((coefficient) => coefficient.estimate)),
    probabilities: values,
    ...(uncertainty.covariance && { se }),
  };
}
