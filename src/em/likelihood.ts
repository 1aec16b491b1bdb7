import { range, sum } from "../numeric/arrays.js";
import { addOuter, mirror } from "../numeric/linear.js";
import type { Objective, Point } from "../numeric/optimise.js";
import type { Block } from "./blocks.js";
import type { Model } from "./contracts.js";
import { addGradientProducts, addInformation } from "./derivatives.js";
import { concave, type Information } from "./information.js";
import { factorsOf, MStep, type TableFactor } from "./m-step.js";
import { ScoreMoments } from "./missing-information.js";
import type { Expectation } from "./step.js";

/** Receives one merged unit. `score` is for a weight of 1, and is overwritten by the next unit's. */
export type UnitVisitor = (unit: number, logLik: number, score: Float64Array) => void;

/**
 * What a pass adds up beside the log-likelihood: its score; that and what the M-step needs, with or without the
 * complete-data information; the outer product of the units' scores; or the observed information and then that product.
 */
export type Sweep = "score" | "statistics" | "complete" | "outer" | "observed";

const mSteps = new WeakMap<Model, MStep>();

export interface Part {
  value: number;
  sums: Float64Array;
}

const MOST_ADAPTATIONS = 40;
const UNITS_PER_PARAMETER = 400;

/** The observed log-likelihood of a model on some data, and its score, by the E-step. */
export class Likelihood implements Objective {
  /** Sweeps through the data so far. */
  passes = 0;
  /** Whether a process may move its states. With very few nodes the moves never settle, and must be stopped. */
  adapting = true;
  readonly factors: TableFactor[];

  constructor(
    readonly model: Model,
    readonly blocks: Block[],
    /** Awaited between blocks. */
    readonly pause: () => Promise<void> | undefined = () => undefined,
  ) {
    this.factors = factorsOf(model);
  }

  get mStep(): MStep {
    if (!mSteps.has(this.model)) mSteps.set(this.model, new MStep(this.model));
    return mSteps.get(this.model)!;
  }

  /** Whether the outer product of the units' scores is close to the information. */
  get hasManyUnits(): boolean {
    return sum(this.blocks.map(({ nUnits }) => nUnits)) >= UNITS_PER_PARAMETER * this.model.size;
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
  collectScore(block: Block, theta: Float64Array, score = new Float64Array(theta.length)): Float64Array {
    for (const { factor, table } of this.factors)
      factor.collectScore(theta, block[table], 0, block[table].count, score);
    return score;
  }

  /** One block's part of a sweep. */
  part(sweep: Sweep, block: Block, theta: Float64Array): Part {
    if (sweep === "outer") {
      const sums = new Float64Array(theta.length ** 2);
      this.eachUnit(block, theta, (unit, _, score) => addOuter(sums, score, block.weight[unit]));
      return { value: 0, sums };
    }
    const value = this.expect(block, theta);
    if (sweep === "score") return { value, sums: this.collectScore(block, theta) };
    if (sweep === "observed") return { value, sums: this.observedInformation(block, theta) };
    const { mStep } = this;
    const end = theta.length + mStep.nStatistics;
    const sums = new Float64Array(end + (sweep === "complete" ? mStep.layout.length : 0));
    mStep.tally(block, sums, theta.length);
    if (sweep === "complete") {
      const information = { ...mStep.layout, half: sums.subarray(end) };
      for (const { factor, table, needsInformation } of mStep.factors)
        if (needsInformation) addInformation(factor, theta, block[table], information, false);
    }
    return { value, sums: this.collectScore(block, theta, sums) };
  }

  /** A block's two matrices, by Louis's identity, once its E-step is done. Each is a half, to be added to its transpose. */
  private observedInformation(block: Block, theta: Float64Array): Float64Array {
    const { model, mStep } = this;
    const { emission, process } = model;
    const n = theta.length;
    const complete = { ...mStep.layout, half: new Float64Array(mStep.layout.length) };
    for (const { factor, table } of mStep.factors) {
      addInformation(factor, theta, block[table], complete, true);
      if (process.transition && factor !== emission) addGradientProducts(factor, theta, block[table], complete, -1);
    }
    this.collectScore(block, theta);
    const sums = new Float64Array(2 * n * n);
    const [observed, outer] = [sums.subarray(0, n * n), sums.subarray(n * n)];
    const moments = new ScoreMoments(model, theta, block, observed);
    for (let unit = 0; unit < block.nUnits; unit++) {
      if (block.weight[unit] === 0) continue;
      process.expect(block, unit, emission, 0);
      moments.add(unit, block.weight[unit]);
      addOuter(outer, moments.score, block.weight[unit]);
    }
    for (let i = 0; i < n; i++) outer[i * n + i] /= 2;
    for (let at = 0; at < n * n; at++) observed[at] = outer[at] - observed[at];
    for (const group of mStep.blocks) {
      for (const i of group)
        for (const j of group) observed[i * n + j] += complete.half[complete.row[i] + complete.column[j]];
    }
    return sums;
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
    return this.sweep("score", theta);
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

  /** Visits each unit of a block, or each of `units`, while the process holds its posterior. */
  eachPosterior(
    block: Block,
    theta: Float64Array,
    visit: (unit: number, logLik: number) => void,
    units = range(block.nUnits),
  ): void {
    const { emission, process } = this.model;
    this.prepare(block, theta);
    for (const unit of units) visit(unit, process.expect(block, unit, emission, 0));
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

  /** Visits each unit of a block with its score. */
  eachUnit(block: Block, theta: Float64Array, visit: UnitVisitor): void {
    const { emission, process } = this.model;
    const score = new Float64Array(theta.length);
    this.prepare(block, theta);
    for (let unit = 0; unit < block.nUnits; unit++) {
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

  /** One pass, with all that the M-step needs. Only with `complete` does it measure the complete-data information. */
  async expectation(theta: Float64Array, complete: boolean): Promise<Expectation & { value: number }> {
    const { value, gradient: sums } = await this.sweep(complete ? "complete" : "statistics", theta);
    const { nStatistics, layout } = this.mStep;
    const end = theta.length + nStatistics;
    const information = complete ? { row: layout.row, column: layout.column, half: sums.subarray(end) } : null;
    return {
      theta,
      value,
      score: sums.subarray(0, theta.length),
      statistics: sums.subarray(theta.length, end),
      information,
    };
  }

  /** Σ weight × ss′ over the units' scores s. Its rank is at most their number. */
  async outerProduct(theta: Float64Array): Promise<Float64Array> {
    return mirror((await this.sweep("outer", theta)).gradient, theta.length);
  }

  async information(theta: Float64Array): Promise<Information> {
    const n = theta.length;
    const { gradient: sums } = await this.sweep("observed", theta);
    const whole = (first: number): Float64Array => {
      const matrix = new Float64Array(n * n);
      for (let i = 0; i < n; i++)
        for (let j = 0; j < n; j++) matrix[i * n + j] = sums[first + i * n + j] + sums[first + j * n + i];
      return matrix;
    };
    return { observed: whole(0), outer: whole(n * n) };
  }

  async curvature({ theta }: Point): Promise<Float64Array> {
    if (this.hasManyUnits) return this.outerProduct(theta);
    return concave((await this.information(theta)).observed, theta.length);
  }
}
