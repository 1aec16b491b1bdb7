import type { Block } from "../../em/blocks.js";
import type { Factor } from "../../em/factor.js";
import { atLeast } from "../../numeric/arrays.js";
import type { Profiles } from "../../numeric/basis.js";
import type { QuadratureRule } from "../../numeric/quadrature.js";
import { Mixture } from "../mixture.js";

/** A rule's nodes as each unit has them: z_c moved to centre + scale × z_c. Without adaptation all are unit 0. */
export class Nodes {
  /** The centres, the scales, and how often each unit's nodes have moved. */
  readonly placement: Float64Array;
  readonly centre: Float64Array;
  readonly scale: Float64Array;
  readonly timesMoved: Float64Array;

  constructor(
    readonly rule: QuadratureRule,
    nUnits: number,
  ) {
    this.placement = new Float64Array(3 * nUnits).fill(1, nUnits, 2 * nUnits);
    this.centre = this.placement.subarray(0, nUnits);
    this.scale = this.placement.subarray(nUnits, 2 * nUnits);
    this.timesMoved = this.placement.subarray(2 * nUnits);
  }

  /** The mean of a unit's standard normal effect under a distribution over its nodes. */
  mean(unit: number, probabilities: Float64Array): number {
    const { nodes } = this.rule;
    let mean = 0;
    for (let c = 0; c < nodes.length; c++) mean += probabilities[c] * nodes[c];
    return this.centre[unit] + this.scale[unit] * mean;
  }
}

/** The rule's own weights, as masses with no parameters. */
export class RuleMasses implements Factor {
  readonly logScale = false;
  readonly width: number;
  value: Float64Array = new Float64Array(0);
  count: Float64Array = new Float64Array(0);

  constructor(private readonly rule: QuadratureRule) {
    this.width = rule.nodes.length;
  }

  evaluate(_theta: Float64Array, profiles: Profiles): void {
    const size = profiles.count * this.width;
    if (this.value.length >= size) return;
    this.value = Float64Array.from({ length: size }, (_, cell) =>
      Math.exp(Math.max(this.rule.logWeights[cell % this.width], -200)),
    );
    this.count = new Float64Array(size);
  }

  interactions(): number[][] {
    return [];
  }

  collectScore(_theta: Float64Array, _profiles: Profiles, from: number, to: number): void {
    this.count.fill(0, from * this.width, to * this.width);
  }
}

/** The logs of the weights of moved nodes u: w_c × scale × φ(u_c) / φ(z_c). A profile holds its unit's number. */
class MovedMasses implements Factor {
  readonly logScale = true;
  readonly width: number;
  value: Float64Array = new Float64Array(0);
  count: Float64Array = new Float64Array(0);

  constructor(private readonly nodes: Nodes) {
    this.width = nodes.rule.nodes.length;
  }

  evaluate(_theta: Float64Array, profiles: Profiles): void {
    const { width: k } = this;
    const { nodes: z, logWeights } = this.nodes.rule;
    const value = (this.value = atLeast(this.value, profiles.count * k));
    this.count = atLeast(this.count, profiles.count * k);
    for (let r = 0; r < profiles.count; r++) {
      const centre = this.nodes.centre[profiles.data[r]];
      const scale = this.nodes.scale[profiles.data[r]];
      const logScale = Math.log(scale);
      for (let c = 0; c < k; c++) {
        const u = centre + scale * z[c];
        value[r * k + c] = logWeights[c] + logScale + (z[c] * z[c] - u * u) / 2;
      }
    }
  }

  interactions(): number[][] {
    return [];
  }

  collectScore(_theta: Float64Array, _profiles: Profiles, from: number, to: number): void {
    this.count.fill(0, from * this.width, to * this.width);
  }
}

/** Nodes stay put while the posterior's mean and deviation are within this many of their own scale. */
const SLACK = 0.1;
/** A unit's first placing is more exact, for as many moves as this, since standard errors are taken from it. */
const FIRST_SLACK = 0.002;
const FIRST_MOVES = 12;

/**
 * Adaptive quadrature: a mixture whose nodes follow each unit's posterior mean and standard deviation.
 * They move only when they are off by more than a margin, so near the maximum the likelihood is one smooth function.
 */
export class AdaptiveMixture extends Mixture {
  /** Unit, centre and scale of each move that the last E-step called for. */
  private moves: number[] = [];
  readonly placement: Float64Array;

  constructor(private readonly nodes: Nodes) {
    super(new MovedMasses(nodes));

    this.placement = nodes.placement;
  }

  override prepare(): void {
    this.moves = [];
  }

  override expect(block: Block, unit: number, emission: Factor, weight: number): number {
    const logLik = super.expect(block, unit, emission, weight);
    if (Number.isFinite(logLik)) this.review(block, unit, this.posterior(), 0);
    return logLik;
  }

  review(block: Block, merged: number, posteriors: Float64Array, at: number): void {
    const unit = block.initial.data[block.initial.index[merged]];
    const { timesMoved, rule } = this.nodes;
    const z = rule.nodes;
    const k = z.length;
    let mean = 0;
    let square = 0;
    for (let c = 0; c < k; c++) {
      mean += posteriors[at + c] * z[c];
      square += posteriors[at + c] * z[c] * z[c];
    }
    const deviation = Math.sqrt(Math.max(square - mean * mean, 0));
    const slack = timesMoved[unit] < FIRST_MOVES ? FIRST_SLACK : SLACK;
    const isPlaced = Math.abs(mean) < slack && Math.abs(deviation - 1) < slack;
    timesMoved[unit] = isPlaced ? FIRST_MOVES : Math.min(FIRST_MOVES, timesMoved[unit] + 1);
    if (isPlaced) return;
    // A posterior on one node is known only to lie between its neighbours, or anywhere beyond the last.
    const least = Math.abs(mean) > 0.9 * z[k - 1] ? 1.2 : 0.8 / Math.sqrt(k);
    const scale = this.nodes.scale[unit];
    this.moves.push(unit, this.nodes.centre[unit] + scale * mean, Math.min(3, scale * Math.max(deviation, least)));
  }

  adapt(): boolean {
    const { moves, nodes } = this;
    for (let at = 0; at < moves.length; at += 3) {
      nodes.centre[moves[at]] = moves[at + 1];
      nodes.scale[moves[at]] = moves[at + 2];
    }
    return moves.length > 0;
  }
}
