import { describeStates, meanProbabilities } from "../mixture/describe.js";
import type { ModelAt } from "../model/compose.js";
import type { LatentDescription } from "../model/latent.js";
import type { Uncertainty } from "../model/uncertainty.js";
import { range } from "../numeric/arrays.js";
import type { Coefficient } from "../result/types.js";

/** A chain's states, with its mean transition matrix. */
export function describeChain(at: ModelAt, coefficients: Coefficient[], uncertainty: Uncertainty): LatentDescription {
  const { k, process } = at.model;
  const { se, ...states } = describeStates(at, coefficients, uncertainty);
  const cells = range(k * k);
  const { values, errors } = process.transition
    ? meanProbabilities(at, process.transition, "transition", uncertainty)
    : { values: cells.map((cell) => Number(cell % (k + 1) === 0)), errors: cells.map(() => null) };
  const square = <Value>(flat: Value[]): Value[][] => range(k).map((c) => flat.slice(c * k, (c + 1) * k));
  return { ...states, transition: square(values), ...(se && { se: { ...se, transition: square(errors) } }) };
}
