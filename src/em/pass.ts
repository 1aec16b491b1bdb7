import { range } from "../numeric/arrays.js";
import { addOuter } from "../numeric/linear.js";
import type { BlockDiagonal } from "./block-diagonal.js";
import type { Block, TableName } from "./blocks.js";
import type { Model } from "./contracts.js";
import { addGradientProducts, addInformation } from "./derivatives.js";
import type { Factor } from "./factor.js";
import { factorsOf, type TableFactor } from "./m-step.js";
import { ScoreMoments } from "./missing-information.js";

/** The work on one block at one θ. Each method but the first two concerns those last given. */
export interface Pass {
  /** Evaluates the factors. */
  prepare(block: Block, theta: Float64Array): void;
  /** Does that and the E-step. Returns the log-likelihood, and leaves expected counts until they are collected or discarded. */
  expect(block: Block, theta: Float64Array): number;

  counts(table: TableName): Float64Array;
  /** Σ count × log value over all factors: the expected complete-data log-likelihood. */
  expectedLogLik(): number;
  addInformation(table: TableName, information: BlockDiagonal, exact: boolean): void;
  subtractGradientProducts(table: TableName, information: BlockDiagonal): void;
  collectScore(score: Float64Array): void;
  discardCounts(): void;

  // These need the factors evaluated, and no counts in them.

  /** Σ weight × ss′ over the units' scores, after Σ weight × E[SS′ | y] if asked. Each is n × n, and a half. */
  sumUnits(withMoment: boolean): Float64Array;
  unitScores(): Float64Array[];
  unitLogLiks(): Float64Array;
}

/** That work in JavaScript: the oracle of the vector kernels, and what stands in for them. */
export class ScalarPass implements Pass {
  private readonly factors: TableFactor[];
  private block!: Block;
  private theta!: Float64Array;

  constructor(private readonly model: Model) {
    this.factors = factorsOf(model);
  }

  private factorOf(name: TableName): Factor {
    return this.factors.find(({ table }) => table === name)!.factor;
  }

  prepare(block: Block, theta: Float64Array): void {
    this.block = block;
    this.theta = theta;
    for (const { factor, table } of this.factors) factor.evaluate(theta, block[table]);
    this.model.process.prepare(block, this.model.emission);
  }

  expect(block: Block, theta: Float64Array): number {
    const { emission, process } = this.model;
    this.prepare(block, theta);
    if (process.expectAll) return process.expectAll(block, emission);
    let logLik = 0;
    for (let unit = 0; unit < block.nUnits; unit++) {
      const weight = block.weight[unit];
      if (weight > 0) logLik += weight * process.expect(block, unit, emission, weight);
    }
    return logLik;
  }

  counts(table: TableName): Float64Array {
    return this.factorOf(table).count;
  }

  expectedLogLik(): number {
    let total = 0;
    for (const { factor, table } of this.factors) {
      const { value, count, logScale } = factor;
      const size = this.block[table].count * factor.width;
      for (let cell = 0; cell < size; cell++) {
        if (count[cell] > 0) total += count[cell] * (logScale ? value[cell] : Math.log(value[cell]));
      }
    }
    return total;
  }

  addInformation(table: TableName, information: BlockDiagonal, exact: boolean): void {
    addInformation(this.factorOf(table), this.theta, this.block[table], information, exact);
  }

  subtractGradientProducts(table: TableName, information: BlockDiagonal): void {
    addGradientProducts(this.factorOf(table), this.theta, this.block[table], information, -1);
  }

  collectScore(score: Float64Array): void {
    const { block, theta } = this;
    for (const { factor, table } of this.factors)
      factor.collectScore(theta, block[table], 0, block[table].count, score);
  }

  discardCounts(): void {
    this.collectScore(new Float64Array(this.model.size));
  }

  sumUnits(withMoment: boolean): Float64Array {
    const { model, block } = this;
    const n = model.size;
    const sums = new Float64Array((withMoment ? 2 : 1) * n * n);
    const outer = sums.subarray(sums.length - n * n);
    const moments = withMoment ? new ScoreMoments(model, this.theta, block, sums.subarray(0, n * n)) : null;
    for (let unit = 0; unit < block.nUnits; unit++) {
      const weight = block.weight[unit];
      if (weight === 0) continue;
      if (moments) model.process.expect(block, unit, model.emission, 0);
      moments?.add(unit, weight);
      addOuter(outer, moments?.score ?? this.scoreOf(unit), weight);
    }
    for (let i = 0; i < n; i++) outer[i * n + i] /= 2;
    return sums;
  }

  private scoreOf(unit: number): Float64Array {
    const { model, block, theta } = this;
    const score = new Float64Array(model.size);
    model.process.expect(block, unit, model.emission, 1);
    for (const { factor, table } of this.factors) {
      const profiles = block[table];
      const first = table === "initial" ? unit : block.start[unit];
      const end = table === "initial" ? unit + 1 : block.start[unit + 1];
      for (let at = first; at < end; at++) {
        const r = profiles.index[at];
        if (at === first || r !== profiles.index[at - 1]) factor.collectScore(theta, profiles, r, r + 1, score);
      }
    }
    return score;
  }

  unitScores(): Float64Array[] {
    return range(this.block.nUnits).map((unit) => this.scoreOf(unit));
  }

  unitLogLiks(): Float64Array {
    const { emission, process } = this.model;
    return Float64Array.from(range(this.block.nUnits), (unit) => process.expect(this.block, unit, emission, 0));
  }
}
