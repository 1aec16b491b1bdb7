import { addOuter, congruence, mirror } from "../numeric/linear.js";
import { type CoefficientFields, withRoot } from "./coefficients.js";
import { rootOfMatrix, transformRoot } from "./covariance-root.js";
import type { Leverage, Satterthwaite } from "./leverage.js";
import { drawsPerUnit, type SamplingDesign } from "./sampling.js";
import type { Coefficient } from "./types.js";

/**
 * The sandwich B (Σ ss′) B′, with s the weighted score of each independent draw: a cluster, a unit, or each of the
 * units that a frequency weight stands for. Every robust covariance in the package is summed here.
 */
export class Sandwich {
  /** Σ ss′, as a lower triangle. */
  private readonly meat: Float64Array;
  private readonly copies: Float64Array | null;
  /** By cluster: how many of its units are still to come. */
  private readonly awaited = new Map<number, number>();
  /** The total score so far of each cluster that is begun and not complete. */
  private readonly open = new Map<number, Float64Array>();

  constructor(
    private readonly design: SamplingDesign,
    /** The length of a score. */
    private readonly size: number,
    /** The rows of B, one for each estimate. Null if the scores are already influences on the estimates. */
    private readonly bread: ArrayLike<number>[] | null,
  ) {
    this.meat = new Float64Array(size * size);
    this.copies = drawsPerUnit(design);
    for (const cluster of design.clusters ?? []) this.awaited.set(cluster, (this.awaited.get(cluster) ?? 0) + 1);
  }

  /**
   * Adds a unit, at most once, whose term in the estimating equations is weight × score. The weight is the design's,
   * unless the estimator scales it otherwise. The score is not kept, so it may be a workspace.
   */
  add(unit: number, score: Float64Array, weight = this.design.weights?.[unit] ?? 1): void {
    const cluster = this.design.clusters?.[unit];
    if (cluster === undefined) {
      const copies = this.copies?.[unit] ?? 1;
      if (copies > 0) this.addDraws(score, weight / copies, copies);
      return;
    }
    const total = this.open.get(cluster) ?? new Float64Array(this.size);
    for (let j = 0; j < this.size; j++) total[j] += weight * score[j];
    this.open.set(cluster, total);
    const awaited = this.awaited.get(cluster)! - 1;
    this.awaited.set(cluster, awaited);
    if (awaited === 0) this.close(cluster);
  }

  /** The covariance of the estimates, row by row. A unit that was not added has a score of 0. */
  covariance(): Float64Array {
    for (const cluster of this.open.keys()) this.close(cluster);
    const meat = mirror(this.meat, this.size);
    return this.bread ? congruence(this.bread, meat) : meat;
  }

  private close(cluster: number): void {
    this.addDraws(this.open.get(cluster)!, 1, 1);
    this.open.delete(cluster);
  }

  /** Every independent draw passes through here once: `count` equal ones, each with the score scale × `score`. */
  private addDraws(score: Float64Array, scale: number, count: number): void {
    addOuter(this.meat, score, count * scale * scale);
  }
}

/** The covariance of n estimates, from each unit's weighted influence on them. `influences` is units × n, by unit. */
export function influenceCovariance(design: SamplingDesign, influences: Float64Array, n: number): Float64Array {
  const sandwich = new Sandwich(design, n, null);
  for (let unit = 0; unit * n < influences.length; unit++) {
    sandwich.add(unit, influences.subarray(unit * n, (unit + 1) * n), 1);
  }
  return sandwich.covariance();
}

/** Estimating equations at their solution θ, in coordinates that are roughly whitened. */
export interface SolvedEquations {
  leverage: Leverage;
  /** Each unit's weighted score, one after another. */
  scores: Float64Array;
  /** The rows of θ's derivative in the total score: the inverse of the whole information. */
  bread: ArrayLike<number>[];
}

/** A CR2 variance that is expected to be less than this share of the true one lacks what one draw alone determines. */
const LEAST_SHARE = 0.75;

/** Gives coefficients their degrees of freedom, if there are any. What a single draw determines has the fewest. */
export function withDf(fields: CoefficientFields, estimates?: Satterthwaite[]): CoefficientFields {
  if (!estimates) return fields;
  const dfs = estimates.map(({ df, share }) => (share < LEAST_SHARE ? 1 : df));
  const coefficients = fields.coefficients.map((each, j) => (each.se === null ? each : { ...each, df: dfs[j] }));
  return { ...fields, coefficients };
}

/** Coefficients with these gradients in θ, with the errors of a sandwich and what each rests on. */
export function withSandwich(
  estimates: Coefficient[],
  gradients: ArrayLike<number>[],
  { leverage, scores, bread }: SolvedEquations,
  se: "robust" | "cr2",
  determined?: boolean[],
): CoefficientFields {
  const reduced = se === "cr2" ? leverage.reduceBias(scores, gradients) : null;
  const meat = influenceCovariance(leverage.design, reduced?.scores ?? scores, bread.length);
  const root = rootOfMatrix(congruence(bread, meat), bread.length);
  const fields = withRoot(estimates, transformRoot(gradients, root), determined);
  if (reduced) return withDf(fields, reduced.estimates);
  const counts = leverage.effectiveClusters(gradients);
  const coefficients = fields.coefficients.map((each, j) =>
    each.se === null ? each : { ...each, effectiveClusters: counts[j] },
  );
  return { ...fields, coefficients };
}
