import { sum } from "../numeric/arrays.js";
import { addOuter, mirror } from "../numeric/linear.js";
import type { Objective, Point } from "../numeric/optimise.js";
import type { Block, TableName } from "./blocks.js";
import type { Model } from "./contracts.js";
import type { Factor } from "./factor.js";

/** Receives one merged unit. `score` is for a weight of 1, and is overwritten by the next unit's. */
export type UnitVisitor = (unit: number, logLik: number, score: Float64Array) => void;

/**
 * What a pass adds up: the log-likelihood and its score; Q and its score, under the posterior at `current`; or the
 * outer products of the units' scores, taking one for each `step` of weight.
 */
export type Sweep =
  { kind: "observed" } | { kind: "expected"; current: Float64Array } | { kind: "outer"; step: number };

export interface Part {
  value: number;
  sums: Float64Array;
}

const MOST_ADAPTATIONS = 40;

/** The observed log-likelihood of a model on some data, and its score, by the E-step. */
export class Likelihood implements Objective {
  /** Sweeps through the data so far. */
  passes = 0;
  /** Whether a process may move its states. With very few nodes the moves never settle, and must be stopped. */
  adapting = true;
  readonly factors: { factor: Factor; table: TableName }[];

  constructor(
    readonly model: Model,
    readonly blocks: Block[],
    /** Awaited between blocks. */
    readonly pause: () => Promise<void> | undefined = () => undefined,
  ) {
    const { initial, transition } = model.process;
    this.factors = [
      { factor: model.emission, table: "rows" },
      { factor: initial, table: "initial" },
    ];
    if (transition) this.factors.push({ factor: transition, table: "transition" });
  }

  /** Evaluates every factor on a block. */
  tabulate(block: Block, theta: Float64Array): void {
    for (const { factor, table } of this.factors) factor.evaluate(theta, block[table]);
  }

  /** The E-step on one block. Returns its log-likelihood and leaves its expected counts in the factors. */
  expect(block: Block, theta: Float64Array): number {
    for (let round = 0; ; round++) {
      const logLik = this.expectOnce(block, theta);
      if (round === MOST_ADAPTATIONS || !this.adapting || !this.model.process.adapt?.()) return logLik;
      this.collectScore(block, theta);
    }
  }

  private expectOnce(block: Block, theta: Float64Array): number {
    const { emission, process } = this.model;
    this.tabulate(block, theta);
    process.prepare(block, emission);
    if (process.expectAll) return process.expectAll(block, emission);
    let logLik = 0;
    for (let unit = 0; unit < block.nUnits; unit++) {
      const weight = block.weight[unit];
      if (weight > 0) logLik += weight * process.expect(block, unit, emission, weight);
    }
    return logLik;
  }

  /** The expected complete-data score of the counts in the factors, which it clears. */
  collectScore(block: Block, theta: Float64Array): Float64Array {
    const score = new Float64Array(theta.length);
    for (const { factor, table } of this.factors)
      factor.collectScore(theta, block[table], 0, block[table].count, score);
    return score;
  }

  /** One block's part of a sweep. */
  part(sweep: Sweep, block: Block, theta: Float64Array): Part {
    if (sweep.kind === "outer") {
      const sums = new Float64Array(theta.length ** 2);
      const weights = thinned(block.weight, sweep.step);
      this.eachUnit(block, theta, (unit, _, score) => addOuter(sums, score, weights[unit]), weights);
      return { value: 0, sums };
    }
    // Q's counts are found afresh for each block, since they can number rows × k².
    let value = this.expect(block, sweep.kind === "observed" ? theta : sweep.current);
    if (sweep.kind === "expected") {
      if (sweep.current !== theta) this.tabulate(block, theta);
      value = this.expectedLogLik(block);
    }
    return { value, sums: this.collectScore(block, theta) };
  }

  /** Every block's part, in order. It may be replaced by a function that shares the blocks between threads. */
  parts = async (sweep: Sweep, theta: Float64Array): Promise<Part[]> => {
    const parts: Part[] = [];
    for (const block of this.blocks) {
      await this.pause();
      parts.push(this.part(sweep, block, theta));
    }
    return parts;
  };

  /** One pass through the data. */
  async sweep(sweep: Sweep, theta: Float64Array): Promise<Point> {
    this.passes++;
    const [total, ...rest] = await this.parts(sweep, theta);
    for (const { value, sums } of rest) {
      total.value += value;
      for (let i = 0; i < sums.length; i++) total.sums[i] += sums[i];
    }
    return { theta, value: total.value, gradient: total.sums };
  }

  evaluate(theta: Float64Array): Promise<Point> {
    return this.sweep({ kind: "observed" }, theta);
  }

  /** Σ count × log value over all factors: a block's expected complete-data log-likelihood. */
  expectedLogLik(block: Block): number {
    let total = 0;
    for (const { factor, table } of this.factors) {
      const { value, count, logScale } = factor;
      const size = block[table].count * factor.width;
      for (let cell = 0; cell < size; cell++) {
        if (count[cell] > 0) total += count[cell] * (logScale ? value[cell] : Math.log(value[cell]));
      }
    }
    return total;
  }

  /** Visits each unit of a block while the process holds its posterior. */
  eachPosterior(block: Block, theta: Float64Array, visit: (unit: number, logLik: number) => void): void {
    const { emission, process } = this.model;
    this.prepare(block, theta);
    for (let unit = 0; unit < block.nUnits; unit++) visit(unit, process.expect(block, unit, emission, 0));
  }

  private prepare(block: Block, theta: Float64Array): void {
    const { emission, process } = this.model;
    if (process.adapt) {
      this.expect(block, theta);
      this.collectScore(block, theta);
    }
    this.tabulate(block, theta);
    process.prepare(block, emission);
  }

  /** Visits each unit of a block with its score; if `wanted` is given, only those above 0 in it. */
  eachUnit(block: Block, theta: Float64Array, visit: UnitVisitor, wanted?: Float64Array): void {
    const { emission, process } = this.model;
    const score = new Float64Array(theta.length);
    this.prepare(block, theta);
    for (let unit = 0; unit < block.nUnits; unit++) {
      if (wanted?.[unit] === 0) continue;
      const logLik = process.expect(block, unit, emission, 1);
      score.fill(0);
      for (const { factor, table } of this.factors) {
        const profiles = block[table];
        const first = table === "initial" ? unit : block.start[unit];
        const end = table === "initial" ? unit + 1 : block.start[unit + 1];
        for (let at = first; at < end; at++) {
          const r = profiles.index[at];
          if (at === first || r !== profiles.index[at - 1]) factor.collectScore(theta, profiles, r, r + 1, score);
        }
      }
      visit(unit, logLik, score);
    }
  }

  /** Σ weight × ss′ over the units' scores s, which estimates the information. */
  async outerProduct(theta: Float64Array, step = 0): Promise<Float64Array> {
    return mirror((await this.sweep({ kind: "outer", step }, theta)).gradient, theta.length);
  }

  /**
   * The outer product over a sample of units, with a share of |g| on its diagonal. Along a logit that runs to its bound the true curvature
   * equals |g|, while the outer product is of the order of g² and would promise a gain that is not there.
   */
  async curvature({ theta, gradient }: Point): Promise<Float64Array> {
    const units = sum(this.blocks.map((block) => block.nUnits));
    const enough = Math.max(1000, 15 * theta.length, units / 10);
    const step = units > 1.5 * enough ? sum(this.blocks.map((block) => sum(block.weight))) / enough : 0;
    const matrix = await this.outerProduct(theta, step);
    gradient.forEach((g, i) => (matrix[i * theta.length + i] += 0.1 * Math.abs(g)));
    return matrix;
  }
}

/** A systematic sample, in which a unit gets `step` for each multiple of `step` that the running total passes in it. */
function thinned(weights: Float64Array, step: number): Float64Array {
  if (step === 0) return weights;
  let total = step / 2;
  return weights.map((weight) => {
    const passed = Math.floor((total += weight) / step);
    total -= passed * step;
    return passed * step;
  });
}
