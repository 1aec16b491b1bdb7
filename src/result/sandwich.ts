import { addOuter, congruence, mirror } from "../numeric/linear.js";
import { drawsPerUnit, type SamplingDesign } from "./sampling.js";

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
