import { type Block, multiplicities } from "../em/blocks.js";
import type { Factor } from "../em/factor.js";
import type { Composed } from "../model/compose.js";
import type { Latent } from "../model/latent.js";
import { coefficientName } from "../model/parameters.js";
import type { Problem } from "../model/problem.js";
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
    for (let cell = 0; cell < width; cell++) {
      for (let r = 0; r < profiles.count; r++) {
        const share = (weights[b][r] / total) * factor.value[r * width + cell];
        values[cell] += share;
        // ∂p = p ∂ log p, so the score of a count of p is the gradient of p.
        if (withGradients) factor.count[r * width + cell] = share;
      }
      if (withGradients) factor.collectScore(theta, profiles, 0, profiles.count, gradients[cell]);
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

/** The support, masses and transitions of a model with free states. */
export function describeLatent(
  { spec, blocks }: Problem,
  model: Composed,
  theta: Float64Array,
  coefficients: Coefficient[],
  uncertainty: Uncertainty,
): Latent {
  const { k, process } = model;
  if (spec.latent === "none") return { type: "none", k };
  const wanted = uncertainty.covariance !== null;
  const summarise = (
    factor: Factor,
    table: "initial" | "transition",
  ): { values: number[]; errors: (number | null)[] } => {
    const { values, gradients } = averages(factor, table, blocks, theta, wanted);
    const errors = gradients.map((gradient, cell) => {
      const room = Math.min(values[cell], 1 - values[cell]);
      return room < BOUND ? null : standardError(gradient, uncertainty, Math.sqrt(room));
    });
    return { values, errors };
  };
  const square = <Value>(cells: Value[]): Value[][] => range(k).map((c) => cells.slice(c * k, (c + 1) * k));
  const initial = summarise(process.initial, "initial");
  const identity = {
    values: range(k * k).map((cell) => Number(cell % (k + 1) === 0)),
    errors: range(k * k).map(() => null),
  };
  const moves = process.transition ? summarise(process.transition, "transition") : identity;
  const isChain = spec.latent === "markov";
  const support = supportIndices(model).map((indices) => indices.map((i) => coefficients[i]));
  const se = {
    support: support.map((row) => row.map((coefficient) => coefficient.se)),
    probabilities: initial.errors,
    ...(isChain && { transition: square(moves.errors) }),
  };
  return {
    type: spec.latent,
    k,
    predictors: predictorNames(model),
    support: support.map((row) => row.map((coefficient) => coefficient.estimate)),
    probabilities: initial.values,
    ...(isChain && { transition: square(moves.values) }),
    ...(wanted && { se }),
  };
}
