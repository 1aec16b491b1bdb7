import type { ModelAt } from "../../model/compose.js";
import type { WeightedNodes } from "../../model/latent-distribution.js";
import { fillBase } from "../../model/row-model.js";
import { range } from "../../numeric/arrays.js";
import { Expectations } from "../expectations.js";
import { ResponseDerivatives } from "./response-derivatives.js";

/**
 * Sums each probability or mean f_q over rows and latent values, with its gradient in θ. Given the derivatives of a
 * row's columns in some variable, it sums f_q's slope in that variable instead.
 *
 * A latent value is a place among the model's states. Between two of them, or beyond the ends, the points are
 * interpolated, which is exact for the nodes of a continuous effect.
 */
export class RowAverager {
  readonly values: Float64Array;
  readonly gradients: Float64Array[];
  /** Σ w, for each q. */
  readonly totals: Float64Array;
  private readonly start: number[];
  private readonly responses: ResponseDerivatives[];
  /** What the row adds to each predictor, and what each state does (predictors × k); then the rates of both. */
  private readonly base: Float64Array;
  private readonly points: Float64Array;
  private readonly baseRates: Float64Array;
  private readonly pointRates: Float64Array;
  /** For each q, the derivatives of the row's sum in `points` and in `pointRates`. */
  private readonly onPoints: Float64Array[];
  private readonly onRates: Float64Array[];
  /** The row with the support's columns moved by `stride` times their rates. The points are linear in those columns. */
  private moved = new Float64Array(0);
  private stride = 0;

  constructor(private readonly at: ModelAt) {
    const { measurement, k, size } = at.model;
    const zeros = (length: number): Float64Array => new Float64Array(length);
    this.start = new Expectations(measurement).start;
    const count = this.start[this.start.length - 1];
    const cells = measurement.predictors * k;
    this.responses = measurement.families.map((family) => new ResponseDerivatives(family));
    [this.values, this.totals] = [zeros(count), zeros(count)];
    this.gradients = range(count).map(() => zeros(size));
    [this.base, this.baseRates] = [zeros(measurement.predictors), zeros(measurement.predictors)];
    [this.points, this.pointRates] = [zeros(cells), zeros(cells)];
    [this.onPoints, this.onRates] = [0, 1].map(() => range(count).map(() => zeros(cells)));
  }

  /**
   * Adds the row at `data[row]`, whose columns' rates are at `data[rates]` unless that is -1. The weights of `places`
   * are the row's own times their probabilities. `keep` hears f_q, or its slope, at each place.
   */
  add(
    data: Float64Array,
    row: number,
    rates: number,
    places: WeightedNodes,
    keep?: (q: number, place: number, level: number) => void,
  ): void {
    const { model, theta } = this.at;
    fillBase(model, theta, data, row, this.base);
    model.emission.support.fill(theta, data, row, this.points);
    if (rates >= 0) this.fillRates(data, row, rates);
    model.measurement.places.forEach(({ column }, j) => {
      if (Number.isNaN(data[row + column])) return;
      this.measure(j, data[row + column + 1], rates >= 0, places, keep);
      for (let q = this.start[j]; q < this.start[j + 1]; q++) this.addGradient(q, data, row, rates);
    });
  }

  private fillRates(data: Float64Array, row: number, rates: number): void {
    const { model, theta } = this.at;
    const { support } = model.emission;
    const { pointRates, points } = this;
    fillBase(model, theta, data, rates, this.baseRates);
    let fastest = 0;
    for (let a = 0; a < support.columns; a++)
      fastest = Math.max(fastest, Math.abs(data[rates + support.firstColumn + a]));
    this.stride = fastest === 0 ? 0 : 1 / fastest;
    if (fastest === 0) return void pointRates.fill(0);
    this.moved = data.slice(row, rates);
    for (let a = support.firstColumn; a < support.firstColumn + support.columns; a++)
      this.moved[a] += this.stride * data[rates + a];
    support.fill(theta, this.moved, 0, pointRates);
    for (let cell = 0; cell < points.length; cell++) pointRates[cell] = (pointRates[cell] - points[cell]) * fastest;
  }

  /** Evaluates response j at every place, adding to `values` and filling its `onPoints` and `onRates`. */
  private measure(
    j: number,
    trials: number,
    isSlope: boolean,
    { values: places, weights }: WeightedNodes,
    keep?: (q: number, place: number, level: number) => void,
  ): void {
    const { base, points, baseRates, pointRates, values, totals } = this;
    const { k, measurement } = this.at.model;
    const { predictor } = measurement.places[j];
    const response = this.responses[j];
    const { size, count, predictors, rates, level, inPredictors, inRates } = response;
    const from = this.start[j];
    for (let q = from; q < from + count; q++) for (const table of [this.onPoints, this.onRates]) table[q].fill(0);
    for (let c = 0; c < weights.length; c++) {
      const low = Math.max(0, Math.min(k - 1, Math.floor(places[c])));
      const share = low === k - 1 ? low - places[c] : places[c] - low;
      const other = share === 0 ? low : low === k - 1 ? low - 1 : low + 1;
      for (let a = 0, cell = predictor * k; a < size; a++, cell += k) {
        predictors[a] = base[predictor + a] + points[cell + low] + share * (points[cell + other] - points[cell + low]);
        rates[a] = baseRates[predictor + a] + (1 - share) * pointRates[cell + low] + share * pointRates[cell + other];
      }
      if (isSlope) response.measureRate(trials);
      else response.measureLevel(trials);
      const [near, far] = [weights[c] * (1 - share), weights[c] * share];
      for (let q = 0; q < count; q++) {
        keep?.(from + q, c, level[q]);
        values[from + q] += weights[c] * level[q];
        totals[from + q] += weights[c];
        const onPoints = this.onPoints[from + q];
        const onRates = this.onRates[from + q];
        for (let a = 0, cell = predictor * k; a < size; a++, cell += k) {
          onPoints[cell + low] += near * inPredictors[q * size + a];
          onPoints[cell + other] += far * inPredictors[q * size + a];
          onRates[cell + low] += near * inRates[q * size + a];
          onRates[cell + other] += far * inRates[q * size + a];
        }
      }
    }
  }

  /** The engine's own scores carry the derivatives in the predictors on to θ. */
  private addGradient(q: number, data: Float64Array, row: number, rates: number): void {
    const { model, theta } = this.at;
    const { support } = model.emission;
    const [gradient, onPoints, onRates] = [this.gradients[q], this.onPoints[q], this.onRates[q]];
    support.addScore(theta, data, row, onPoints, gradient);
    this.addToSlopes(gradient, onPoints, data, row);
    if (rates < 0) return;
    this.addToSlopes(gradient, onRates, data, rates);
    if (this.stride === 0) return;
    for (let cell = 0; cell < onRates.length; cell++) onRates[cell] /= this.stride;
    support.addScore(theta, this.moved, 0, onRates, gradient);
    for (let cell = 0; cell < onRates.length; cell++) onRates[cell] *= -1;
    support.addScore(theta, data, row, onRates, gradient);
  }

  private addToSlopes(gradient: Float64Array, onCells: Float64Array, data: Float64Array, row: number): void {
    const { k, equation } = this.at.model;
    const { first, firstColumn, columns } = equation.slopes;
    for (let a = 0; a < first.length; a++) {
      let total = 0;
      for (let c = 0; c < k; c++) total += onCells[a * k + c];
      if (first[a] < 0 || total === 0) continue;
      for (let b = 0; b < columns; b++) gradient[first[a] + b] += total * data[row + firstColumn + b];
    }
  }
}
