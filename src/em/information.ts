import { addOuter, congruence, dot, eigen, fromAxes, mirror, multiply, rowsOf } from "../numeric/linear.js";
import type { Likelihood } from "./likelihood.js";
import { FLAT } from "./maximise.js";

/** The information, split into the directions that the data determine and those that they do not. */
export interface Inverse {
  /** The inverse over the determined directions. */
  covariance: Float64Array;
  /** An orthonormal basis of the rest: ridges, and parameters that have run to a bound. */
  flat: Float64Array[];
}

/**
 * A direction is flat if the likelihood hardly curves along it. On a curved ridge the Hessian is singular only at the
 * exact maximum, but no unit has a score along the ridge anywhere, so the outer product settles the doubtful cases.
 */
export function invertInformation(information: Float64Array, outerProduct: Float64Array, n: number): Inverse {
  const axes = eigen(information, n);
  const floor = Math.max(FLAT, 1e-11 * (axes.at(-1)?.value ?? 0));
  const determined = axes.filter(({ value, vector }) => {
    if (value < floor) return false;
    return value > 500 * floor || dot(vector, multiply(outerProduct, vector)) > 1e-3 * value;
  });
  return {
    covariance: fromAxes(determined, n, (value) => 1 / value),
    flat: axes.filter((axis) => !determined.includes(axis)).map((axis) => axis.vector),
  };
}

/** How much a quantity with this gradient can move along the flat directions. */
export function looseness(gradient: ArrayLike<number>, { flat }: Pick<Inverse, "flat">): number {
  return Math.hypot(...flat.map((direction) => dot(direction, gradient)));
}

/** How the source's units make up independent draws. */
export interface SamplingDesign {
  /** By unit; null when all are 1. */
  weights: Float64Array | null;
  /** Whether a weight counts separate units, rather than the importance of one. */
  frequency: boolean;
  clusters: Int32Array | null;
}

/** The sandwich H⁻¹ (Σ ss′) H⁻¹, with s the total score of each cluster or unit. */
export async function sandwich(
  likelihood: Likelihood,
  theta: Float64Array,
  bread: Float64Array,
  { weights, frequency, clusters }: SamplingDesign,
): Promise<Float64Array> {
  const n = theta.length;
  const meat = new Float64Array(n * n);
  const totals = new Map<number, Float64Array>();
  for (const block of likelihood.blocks) {
    await likelihood.pause();
    const scores: Float64Array[] = [];
    likelihood.eachUnit(block, theta, (_unit, _logLik, score) => scores.push(score.slice()));
    block.members.forEach((merged, i) => {
      const unit = block.firstMember + i;
      const weight = weights?.[unit] ?? 1;
      if (!clusters) return addOuter(meat, scores[merged], frequency ? weight : weight ** 2);
      const total = totals.get(clusters[unit]) ?? new Float64Array(n);
      scores[merged].forEach((part, j) => (total[j] += weight * part));
      totals.set(clusters[unit], total);
    });
  }
  for (const total of totals.values()) addOuter(meat, total, 1);
  return congruence(rowsOf(bread, n), mirror(meat, n));
}
