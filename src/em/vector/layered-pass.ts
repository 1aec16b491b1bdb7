import { even } from "../../numeric/arrays.js";
import { addOuter } from "../../numeric/linear.js";
import { type Address, OutOfReach } from "../../numeric/vector/heap.js";
import type { Block } from "../blocks.js";
import { NEEDS_LOGS, VectorPass } from "./pass.js";
import { type Gradients, stageGradients } from "./terms.js";

/** A node with a posterior below this adds nothing that rounding would keep. */
const NEGLIGIBLE = 1e-14;
/** The log of the step at which the kernel gives up a chain, with a margin that makes the rest negligible. */
const LOG_GIVEN_UP = -240;

/** The gradients of the cells from `first` on, as those of a chain with k states. */
function gradientsAt(gradients: Gradients, first: number, k: number): Gradients {
  const terms = gradients.terms.flatMap((term) => {
    const [from, to] = [Math.max(term.from - first, 0), Math.min(term.to - first, k)];
    return from < to ? { ...term, from, to, at: term.at + first, scaleAt: term.scaleAt + first } : [];
  });
  return { ...gradients, terms };
}

/**
 * The work on a chain inside a layer of nodes. A forward pass at each node gives the nodes' posterior. The chain's own
 * kernels then run at each, with that posterior in the units' weights.
 */
export class LayeredPass extends VectorPass {
  /** units × nodes, and each unit's log-likelihood. Null until they are needed. */
  private found: { posteriors: Float64Array; logLiks: Float64Array } | null = null;
  private weights: Address = 0;

  private get count(): number {
    return this.model.process.nodes!.count;
  }

  override prepare(block: Block, theta: Float64Array): void {
    super.prepare(block, theta);
    this.weights = this.heap.take(block.nUnits);
    this.found = null;
  }

  private findPosteriors(): { posteriors: Float64Array; logLiks: Float64Array } {
    const { heap, block, count } = this;
    const { process, emission } = this.model;
    const [common, weights] = [heap.stage(block.common), heap.copy(block.weight)];
    const posteriors = new Float64Array(block.nUnits * count);
    const logLiks = new Float64Array(block.nUnits);
    const logMasses = process.nodes!.logMasses(block);
    const { numbers } = heap;
    for (let node = 0; node < count; node++) {
      heap.kernels.setNode(count, node, weights);
      heap.kernels.chainLogLiks(common);
      for (let unit = 0; unit < block.nUnits; unit++)
        posteriors[unit * count + node] =
          numbers[this.logLiks / 8 + unit] + logMasses[block.initial.index[unit] * count + node];
    }
    for (let unit = 0; unit < block.nUnits; unit++) {
      logLiks[unit] = this.normalise(unit, posteriors);
      if (block.weight[unit] > 0 && Number.isFinite(logLiks[unit]))
        process.review?.(block, unit, posteriors, unit * count, emission);
    }
    return { posteriors, logLiks };
  }

  /** Turns a unit's logs into its posterior, and returns its log-likelihood. */
  private normalise(unit: number, table: Float64Array): number {
    const { count } = this;
    const at = unit * count;
    let [largest, total] = [-Infinity, 0];
    for (let node = 0; node < count; node++) largest = Math.max(largest, table[at + node]);
    for (let node = 0; node < count; node++) {
      const log = table[at + node];
      if (log === -Infinity && !(this.bestCase(unit, node) + LOG_GIVEN_UP < largest)) throw new OutOfReach(NEEDS_LOGS);
      total += table[at + node] = log - largest < -40 ? 0 : Math.exp(log - largest);
    }
    for (let node = 0; node < count; node++) table[at + node] /= total;
    return largest + Math.log(total);
  }

  /** The most that a unit's rows can add to its log-likelihood at a node. */
  private bestCase(unit: number, node: number): number {
    const { block, logFactors, count, heap } = this;
    let total = 0;
    for (let position = block.start[unit]; position < block.start[unit + 1] && logFactors !== 0; position++)
      total += heap.numbers[logFactors / 8 + block.rows.index[position] * count + node];
    return total;
  }

  /** Turns the kernels to each node that matters to some unit. */
  private eachNode(visit: (node: number) => void): void {
    const { heap, block, count, weights } = this;
    const { posteriors } = (this.found ??= this.findPosteriors());
    for (let node = 0; node < count; node++) {
      const { numbers } = heap;
      let total = 0;
      for (let unit = 0; unit < block.nUnits; unit++) {
        const posterior = posteriors[unit * count + node];
        total += numbers[weights / 8 + unit] = posterior > NEGLIGIBLE ? block.weight[unit] * posterior : 0;
      }
      heap.kernels.setNode(count, node, weights);
      if (total > 0) visit(node);
    }
  }

  protected override countStates(): number {
    this.eachNode(() => super.countStates());
    const { weight } = this.block;
    return this.found!.logLiks.reduce(
      (total, logLik, unit) => (weight[unit] > 0 ? total + weight[unit] * logLik : total),
      0,
    );
  }

  override unitLogLiks(): Float64Array {
    return (this.found ??= this.findPosteriors()).logLiks;
  }

  /** A unit's score, and the moment of its complete-data score, are their means over its nodes. */
  protected override visitUnits(scores: Address, outer: Address, moment: Address): void {
    const { heap, block, k, count, weights } = this;
    const n = this.model.size;
    const width = even(n);
    const [rows, ...others] = this.members.map(({ factor }) => factor.gradients());
    const [initial, moves] = others.map((gradients) => stageGradients(heap, gradients, k));
    const [own, work] = [heap.take(block.nUnits * width), this.momentWork()];
    const totals = new Float64Array(block.nUnits * width);
    this.eachNode((node) => {
      heap.kernels.setGradients(n, stageGradients(heap, gradientsAt(rows, node * k, k), k), initial, moves, work);
      if (!heap.kernels.sumUnits(own, 0, moment)) throw new OutOfReach(NEEDS_LOGS);
      const { numbers } = heap;
      for (let unit = 0; unit < block.nUnits; unit++) {
        if (numbers[weights / 8 + unit] === 0) continue;
        const posterior = this.found!.posteriors[unit * count + node];
        for (let i = unit * width; i < unit * width + n; i++) totals[i] += posterior * numbers[own / 8 + i];
      }
    });
    if (outer === 0) return heap.view(scores, totals.length).set(totals);
    const products = heap.view(outer, width * width);
    for (let unit = 0; unit < block.nUnits; unit++)
      addOuter(products, totals.subarray(unit * width, (unit + 1) * width), block.weight[unit]);
    for (let i = 0; i < n; i++) products[i * width + i] /= 2;
  }
}
