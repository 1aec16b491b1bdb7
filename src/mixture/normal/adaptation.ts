import type { Block } from "../../em/blocks.js";
import type { Process, Values } from "../../em/contracts.js";
import type { Factor } from "../../em/factor.js";
import { logSumExp } from "../../numeric/arrays.js";
import { Mixture } from "../mixture.js";
import { type Nodes, unitOfProfile } from "./nodes.js";

/** Nodes stay put while the posterior's mean and deviation are within this many of their own scale. */
const SLACK = 0.1;
/** A unit's first placing is more exact, for as many moves as this, since standard errors are taken from it. */
const FIRST_SLACK = 0.002;
const FIRST_MOVES = 12;
/** The nodes of a state with less posterior than this need only be near enough to show that. */
const UNLIKELY = { posterior: 1e-8, slack: 0.6 };
const LARGEST_SCALE = 3;
/** Each move after so many in a row widens a set's slack, since nodes can swing for ever between several peaks. */
const RESTLESS = { moves: 4, times: 1.5 };

/**
 * Adaptive quadrature: nodes follow the mean and covariance of their posterior.
 * They move only when they are off by more than a margin, so near the maximum the likelihood is one smooth function.
 */
export class Adaptation {
  /** The set, centre and scale of each move that the last E-step called for. */
  private moves: number[] = [];
  private readonly weights: Float64Array;
  /** The posterior's mean and Cholesky factor, in the nodes' own coordinates. */
  private readonly mean: Float64Array;
  private readonly lower: Float64Array;
  private readonly outermost: number;
  /** For each set: its moves in a row, and its slack. */
  private readonly streak: Int32Array;
  private readonly slack: Float64Array;

  /** A posterior has `width` cells for each node. With several sets of nodes, `masses` are their weights. Round a chain it may have several peaks. */
  constructor(
    readonly nodes: Nodes,
    private readonly width = 1,
    private readonly masses?: Factor,
    private readonly hasPeaks = false,
  ) {
    this.weights = new Float64Array(nodes.count);
    this.mean = new Float64Array(nodes.dimensions);
    this.lower = new Float64Array(nodes.dimensions ** 2);
    this.streak = new Int32Array(nodes.timesMoved.length);
    this.slack = new Float64Array(nodes.timesMoved.length).fill(SLACK);
    this.outermost = nodes.rule.nodes.reduce((most, z) => Math.max(most, z));
  }

  clear(): void {
    this.moves = [];
  }

  review(block: Block, merged: number, posteriors: Float64Array, at: number, emission: Values): void {
    const { weights, width } = this;
    const { count, sets } = this.nodes;
    for (let own = 0; own < sets; own++) {
      let total = 0;
      for (let g = 0; g < count; g++) {
        let weight = 0;
        for (let c = own; c < width; c += sets) weight += posteriors[at + g * width + c];
        total += weights[g] = weight;
      }
      if (total > 1e-150) this.measure(total);
      else if (!this.measureInLogs(block, merged, own, emission)) continue;
      this.judge(unitOfProfile(block.initial, block.initial.index[merged]) * sets + own, total);
    }
  }

  /** A state's posterior may have underflowed only because its nodes are badly placed. False if it has none even so. */
  private measureInLogs(
    { start, rows, initial }: Block,
    unit: number,
    own: number,
    { value, logScale }: Values,
  ): boolean {
    const { weights, width } = this;
    const size = weights.length * width;
    for (let g = 0, cell = own; g < weights.length; g++, cell += width) {
      weights[g] = this.masses!.value[initial.index[unit] * size + cell];
      for (let t = start[unit]; t < start[unit + 1]; t++)
        weights[g] += logScale ? value[rows.index[t] * size + cell] : Math.log(value[rows.index[t] * size + cell]);
    }
    const total = logSumExp(weights);
    for (let g = 0; g < weights.length; g++) weights[g] = Math.exp(weights[g] - total);
    this.measure(1);
    return Number.isFinite(total);
  }

  /** Finds the mean of `weights`, and leaves their covariance in `lower`. */
  private measure(total: number): void {
    const { weights, mean, lower } = this;
    const { count, dimensions: q } = this.nodes;
    const z = this.nodes.rule.nodes;
    for (let e = 0; e < q; e++) {
      let first = 0;
      for (let g = 0; g < count; g++) first += weights[g] * z[g * q + e];
      mean[e] = first / total;
      for (let f = 0; f <= e; f++) {
        let second = 0;
        for (let g = 0; g < count; g++) second += weights[g] * z[g * q + e] * z[g * q + f];
        lower[e * q + f] = second / total - mean[e] * mean[f];
      }
    }
  }

  /** Factorises the covariance, and returns how far it and the mean are from those of the rule. */
  private misfit(): number {
    const { mean, lower } = this;
    const { count, dimensions: q } = this.nodes;
    let most = 0;
    for (let e = 0; e < q; e++) {
      most = Math.max(most, Math.abs(mean[e]));
      for (let f = 0; f <= e; f++) {
        let rest = lower[e * q + f];
        for (let l = 0; l < f; l++) rest -= lower[e * q + l] * lower[f * q + l];
        const entry = f < e ? rest / lower[f * q + f] : Math.sqrt(Math.max(rest, 0));
        most = Math.max(most, Math.abs(entry - Number(e === f)));
        // A posterior on one node is known only to lie between its neighbours, or anywhere beyond the last.
        const least = Math.abs(mean[e]) > 0.9 * this.outermost ? 1.2 : 0.8 / count ** (0.5 / q);
        lower[e * q + f] = f < e ? entry : Math.max(entry, least);
      }
    }
    return most;
  }

  private judge(set: number, posterior: number): void {
    const { mean, lower, moves } = this;
    const { timesMoved, centre, scale, dimensions: q } = this.nodes;
    const usual = timesMoved[set] < FIRST_MOVES ? FIRST_SLACK : this.slack[set];
    const isPlaced = this.misfit() < (posterior < UNLIKELY.posterior ? UNLIKELY.slack : usual);
    timesMoved[set] = isPlaced ? FIRST_MOVES : Math.min(FIRST_MOVES, timesMoved[set] + 1);
    this.streak[set] = isPlaced || usual === FIRST_SLACK ? 0 : this.streak[set] + 1;
    if (isPlaced) return;
    if (this.streak[set] > RESTLESS.moves && this.hasPeaks) this.slack[set] *= RESTLESS.times;
    moves.push(set);
    for (let e = 0, row = set * q * q; e < q; e++, row += q) {
      let shift = 0;
      for (let f = 0; f <= e; f++) shift += scale[row + f] * mean[f];
      moves.push(centre[set * q + e] + shift);
      for (let f = 0; f <= e; f++) {
        let entry = 0;
        for (let l = f; l <= e; l++) entry += scale[row + l] * lower[l * q + f];
        moves.push(Math.max(-LARGEST_SCALE, Math.min(LARGEST_SCALE, entry)));
      }
    }
  }

  /** Makes the moves that were called for, and returns whether there were any. */
  move(): boolean {
    const { moves } = this;
    const { centre, scale, dimensions: q } = this.nodes;
    for (let at = 0; at < moves.length;) {
      const set = moves[at++];
      for (let e = 0; e < q; e++) {
        centre[set * q + e] = moves[at++];
        for (let f = 0; f <= e; f++) scale[(set * q + e) * q + f] = moves[at++];
      }
    }
    return moves.length > 0;
  }
}

/** A mixture whose states are adaptive nodes, or those of an inner mixture at each node. */
export class AdaptiveMixture extends Mixture {
  readonly placement: Float64Array;

  constructor(
    masses: Factor,
    private readonly adaptation: Adaptation,
    inner?: Process,
  ) {
    super(masses, inner);
    this.placement = adaptation.nodes.placement;
  }

  override prepare(): void {
    this.adaptation.clear();
  }

  override expect(block: Block, unit: number, emission: Factor, weight: number): number {
    const logLik = super.expect(block, unit, emission, weight);
    if (Number.isFinite(logLik)) this.review(block, unit, this.posterior(), 0, emission);
    return logLik;
  }

  review(block: Block, unit: number, posteriors: Float64Array, at: number, emission: Values): void {
    this.adaptation.review(block, unit, posteriors, at, emission);
  }

  adapt(): boolean {
    return this.adaptation.move();
  }
}
