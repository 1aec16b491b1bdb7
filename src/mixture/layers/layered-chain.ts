import type { Block } from "../../em/blocks.js";
import type { ChainNodes, Process } from "../../em/contracts.js";
import type { Factor } from "../../em/factor.js";
import { atLeast, entropyOf, logSumExp, runSums } from "../../numeric/arrays.js";
import type { Adaptation } from "../normal/adaptation.js";

/** A node with a posterior below this adds nothing that rounding would keep. */
const NEGLIGIBLE = 1e-14;

/**
 * A chain inside a layer that is constant in time: L = Σ_g w_g L_g, with L_g the chain's likelihood at node g.
 * The emission's row r holds a set of the chain's cells for each node, so the chain reads it as the rows r × nodes + g.
 */
export class LayeredChain implements Process {
  readonly initial: Factor;
  readonly transition: Factor;
  readonly nodes: ChainNodes;
  readonly adapt?: Process["adapt"];
  readonly review?: Process["review"];
  readonly placement?: Float64Array;
  /** The unit in hand, as the chain sees it at one node. */
  private single!: Block;
  private last!: { block: Block; unit: number; emission: Factor };
  private logMasses: Float64Array = new Float64Array(0);
  /** positions × nodes × states. */
  private posteriors: Float64Array = new Float64Array(0);

  constructor(
    readonly inner: Process,
    private readonly masses: Factor,
    private readonly adaptation?: Adaptation,
  ) {
    this.initial = inner.initial;
    this.transition = inner.transition!;
    this.nodes = {
      count: masses.width,
      logMasses: (block) => this.findLogMasses(block),
      posterior: new Float64Array(masses.width),
      entropy: () => this.entropy(),
    };
    this.adapt = adaptation?.move.bind(adaptation);
    this.review = adaptation?.review.bind(adaptation);
    this.placement = adaptation?.nodes.placement;
  }

  private findLogMasses({ initial }: Block): Float64Array {
    const { masses } = this;
    masses.evaluate(new Float64Array(0), initial);
    this.adaptation?.clear();
    return masses.logScale ? masses.value : masses.value.map(Math.log);
  }

  prepare(block: Block, emission: Factor): void {
    const { longest, rows, initial, transition } = block;
    this.logMasses = this.findLogMasses(block);
    this.posteriors = atLeast(this.posteriors, longest * emission.width);
    this.single = {
      ...block,
      start: new Int32Array(2),
      rows: { ...rows, count: rows.count * this.nodes.count, index: new Int32Array(longest) },
      initial: { ...initial },
      transition: { ...transition },
    };
    this.inner.prepare(this.single, emission);
  }

  posterior(position: number): Float64Array {
    const size = this.nodes.count * this.initial.width;
    return this.posteriors.subarray(position * size, (position + 1) * size);
  }

  /** The chain's E-step on the last unit at one node. */
  private expectAt(node: number, weight: number): number {
    const { single } = this;
    const { block, unit, emission } = this.last;
    for (let t = 0; t < single.start[1]; t++)
      single.rows.index[t] = block.rows.index[block.start[unit] + t] * this.nodes.count + node;
    return this.inner.expect(single, 0, emission, weight);
  }

  expect(block: Block, unit: number, emission: Factor, weight: number): number {
    const { single, inner, posteriors } = this;
    const { count, posterior } = this.nodes;
    const k = this.initial.width;
    const length = (single.start[1] = block.start[unit + 1] - block.start[unit]);
    single.initial.index = block.initial.index.subarray(unit);
    single.transition.index = block.transition.index.subarray(block.start[unit]);
    this.last = { block, unit, emission };
    for (let node = 0; node < count; node++) {
      posterior[node] = this.expectAt(node, 0) + this.logMasses[block.initial.index[unit] * count + node];
      for (let t = 0; t < length; t++) posteriors.set(inner.posterior(t), (t * count + node) * k);
    }
    const logLik = logSumExp(posterior);
    for (let node = 0; node < count; node++) {
      const share = (posterior[node] = Math.exp(posterior[node] - logLik));
      if (weight !== 0 && share > NEGLIGIBLE) this.expectAt(node, weight * share);
      for (let at = node * k; at < length * count * k; at += count * k)
        for (let c = 0; c < k; c++) posteriors[at + c] = share > 0 ? share * posteriors[at + c] : 0;
    }
    if (Number.isFinite(logLik)) this.review?.(block, unit, posterior, 0, emission);
    return logLik;
  }

  /** Given the responses a path is a Markov chain, so its entropy is that of its start and of each move. */
  private entropy(): number {
    const { inner } = this;
    const k = this.initial.width;
    const moves = new Float64Array(k * k);
    return this.nodes.posterior.reduce((total, share, node) => {
      if (!(share > 1e-9)) return total;
      this.expectAt(node, 0);
      let entropy = entropyOf(inner.posterior(0));
      for (let t = 1; t < this.single.start[1]; t++) {
        inner.movePosterior!(t, moves);
        entropy += entropyOf(moves) - entropyOf(runSums(moves, k));
      }
      return total + share * entropy;
    }, 0);
  }
}
