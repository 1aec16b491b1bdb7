import type { Support } from "../../em/contracts.js";
import { range } from "../../numeric/arrays.js";

/** A support's points at one row, their rates in some variable, and the way from derivatives in both to θ. */
export class SupportRates {
  /** predictors × k. */
  readonly points: Float64Array;
  readonly rates: Float64Array;
  /** For each of some sums, its derivatives in `points` and in `rates`. */
  readonly onPoints: Float64Array[];
  readonly onRates: Float64Array[];
  /** The row with the support's columns moved by `stride` times their rates. The points are linear in those columns. */
  private moved = new Float64Array(0);
  private stride = 0;

  constructor(
    readonly support: Support,
    private readonly theta: Float64Array,
    predictors: number,
    sums: number,
  ) {
    const zeros = (): Float64Array => new Float64Array(predictors * support.k);
    [this.points, this.rates] = [zeros(), zeros()];
    [this.onPoints, this.onRates] = [range(sums).map(zeros), range(sums).map(zeros)];
  }

  /** Reads the row at `data[row]`, whose columns' rates are at `data[rates]` unless that is -1. */
  read(data: Float64Array, row: number, rates: number): void {
    const { support, theta, points } = this;
    support.fill(theta, data, row, points);
    for (const table of [...this.onPoints, ...this.onRates]) table.fill(0);
    let fastest = 0;
    for (let a = 0; a < support.columns && rates >= 0; a++)
      fastest = Math.max(fastest, Math.abs(data[rates + support.firstColumn + a]));
    this.stride = fastest === 0 ? 0 : 1 / fastest;
    if (fastest === 0) return void this.rates.fill(0);
    this.moved = data.slice(row, rates);
    for (let a = support.firstColumn; a < support.firstColumn + support.columns; a++)
      this.moved[a] += this.stride * data[rates + a];
    support.fill(theta, this.moved, 0, this.rates);
    for (let cell = 0; cell < points.length; cell++) this.rates[cell] = (this.rates[cell] - points[cell]) * fastest;
  }

  /** Adds one sum's gradient through the support, by the engine's own scores. */
  addGradient(q: number, data: Float64Array, row: number, gradient: Float64Array): void {
    const { support, theta, stride } = this;
    support.addScore(theta, data, row, this.onPoints[q], gradient);
    if (stride === 0) return;
    const scaled = this.onRates[q].map((value) => value / stride);
    support.addScore(theta, this.moved, 0, scaled, gradient);
    support.addScore(
      theta,
      data,
      row,
      scaled.map((value) => -value),
      gradient,
    );
  }
}
