import { sum } from "../../numeric/arrays.js";
import { addLinearPredictor } from "../../numeric/linear-predictor.js";
import { addOuter, mirror } from "../../numeric/linear.js";
import type { UnitInformation } from "../../result/leverage.js";
import type { FixedSample } from "./sample.js";

/** One stratum's log-likelihood. It sets the rows' `residual`, and adds the stratum's weighted information. */
export type StratumKernel = (pass: Pass, from: number, to: number, weight: number) => number;

/** A log-likelihood and its derivatives at θ, the slopes in the sample's basis. */
export interface Evaluation {
  theta: Float64Array;
  value: number;
  gradient: Float64Array;
  /** Minus the Hessian. */
  information: Float64Array;
  /** The weighted score of each of the frame's units, one after another. */
  scores: Float64Array;
}

/** Sweeps through the strata, and holds what a kernel reads and writes by row. */
export class Pass {
  /** x′θ + offset. */
  readonly eta: Float64Array;
  /** The derivative of the log-likelihood in η. */
  readonly residual: Float64Array;
  readonly curvature: Float64Array;
  /** Weights with which the rows' squared deviations from their stratum's centre add up to its information, or nearly. */
  readonly precision: Float64Array;
  /** The centre of the last call of `addCentred`. */
  readonly centre: Float64Array;
  /** A lower triangle. */
  information = new Float64Array(0);
  private readonly row: Float64Array;

  constructor(readonly sample: FixedSample) {
    this.eta = new Float64Array(sample.y.length);
    this.residual = new Float64Array(sample.y.length);
    this.curvature = new Float64Array(sample.y.length);
    this.precision = new Float64Array(sample.y.length);
    this.centre = new Float64Array(sample.p);
    this.row = new Float64Array(sample.p);
  }

  evaluate(kernel: StratumKernel, theta: Float64Array): Evaluation {
    const { p, x, offset, start, unit, weights } = this.sample;
    const { eta, residual } = this;
    eta.set(offset);
    addLinearPredictor(x, theta, eta);
    this.information = new Float64Array(p * p);
    const gradient = new Float64Array(p);
    const scores = new Float64Array(weights.length * p);
    let value = 0;
    for (let s = 0; s < unit.length; s++) {
      const weight = weights[unit[s]];
      value += weight * kernel(this, start[s], start[s + 1], weight);
      for (let j = 0; j < p; j++) {
        let score = 0;
        for (let r = start[s]; r < start[s + 1]; r++) score += residual[r] * x[r * p + j];
        scores[unit[s] * p + j] += weight * score;
        gradient[j] += weight * score;
      }
    }
    return { theta, value, gradient, information: mirror(this.information, p), scores };
  }

  /** Adds weight × Σ c xx′ to the information, with c the rows' `curvature`. */
  addRows(from: number, to: number, weight: number): void {
    this.centre.fill(0);
    this.addAboutCentre(from, to, weight);
  }

  /** The same with x less its c-weighted mean, which profiles an intercept out. Returns Σ c. */
  addCentred(from: number, to: number, weight: number): number {
    const { p, x } = this.sample;
    const { curvature, centre } = this;
    let total = 0;
    for (let r = from; r < to; r++) total += this.precision[r] = curvature[r];
    for (let j = 0; j < p; j++) {
      let moment = 0;
      for (let r = from; r < to; r++) moment += curvature[r] * x[r * p + j];
      centre[j] = total > 0 ? moment / total : 0;
    }
    this.addAboutCentre(from, to, weight);
    return total;
  }

  /** Each unit's part of the information at the last evaluation. */
  unitInformation(): UnitInformation {
    const { p, x, start, unit, weights } = this.sample;
    const { precision } = this;
    const rows = new Float64Array(x.length);
    const ends = new Int32Array(weights.length + 1);
    for (let s = 0; s < unit.length; s++) {
      const total = sum(precision.subarray(start[s], start[s + 1]));
      ends[unit[s] + 1] = start[s + 1];
      for (let j = 0; j < p && total > 0; j++) {
        let centre = 0;
        for (let r = start[s]; r < start[s + 1]; r++) centre += (precision[r] * x[r * p + j]) / total;
        for (let r = start[s]; r < start[s + 1]; r++)
          rows[r * p + j] = Math.sqrt(precision[r]) * (x[r * p + j] - centre);
      }
    }
    for (let u = 1; u < ends.length; u++) ends[u] ||= ends[u - 1];
    return { nUnits: weights.length, size: p, rows: (u) => rows.subarray(ends[u] * p, ends[u + 1] * p) };
  }

  private addAboutCentre(from: number, to: number, weight: number): void {
    const { p, x } = this.sample;
    const { curvature, centre, row, information } = this;
    for (let r = from; r < to; r++) {
      for (let j = 0; j < p; j++) row[j] = x[r * p + j] - centre[j];
      addOuter(information, row, weight * curvature[r]);
    }
  }
}
