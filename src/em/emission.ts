import type { Cells, Kernel } from "../glm/family.js";
import { atLeast } from "../numeric/arrays.js";
import type { Profiles } from "../numeric/basis.js";
import type { Support } from "./contracts.js";
import type { Factor } from "./factor.js";

/** The part of the predictors that is the same in every state. */
export interface Slopes {
  /** The covariates are `columns` data columns from `firstColumn` on. */
  firstColumn: number;
  columns: number;
  /** -1 if there is no offset. */
  offsetColumn: number;
  /** For each predictor, the index in θ of its first slope; -1 for a predictor that takes no covariates. */
  first: Int32Array;
  /** For each predictor, what it gains from an offset of 1. */
  offsetScale: Float64Array;
}

/**
 * The probability of a row's responses in each state: a kernel applied to x′β + offset + the support's points.
 * x′β is computed once per row, and the points once per run of rows that share them.
 */
export class Emission implements Factor {
  readonly width: number;
  readonly logScale: boolean;
  value: Float64Array = new Float64Array(0);
  count: Float64Array = new Float64Array(0);
  private readonly cells: Cells;
  /** Σ count × derivative over a run of rows, predictors × k. */
  private readonly pointScore: Float64Array;

  constructor(
    private readonly kernel: Kernel,
    private readonly slopes: Slopes,
    readonly support: Support,
  ) {
    const { k } = support;
    const predictors = slopes.first.length;
    const none = new Float64Array(0);
    this.width = k;
    this.logScale = kernel.logScale;
    this.pointScore = new Float64Array(predictors * k);
    const points = new Float64Array(predictors * k);
    this.cells = { k, predictors, data: none, width: 0, base: none, points, value: none, derivative: none };
  }

  evaluate(theta: Float64Array, profiles: Profiles): void {
    const { cells, support } = this;
    const size = profiles.count * cells.k;
    cells.data = profiles.data;
    cells.width = profiles.width;
    cells.base = atLeast(cells.base, profiles.count * cells.predictors);
    cells.derivative = atLeast(cells.derivative, size * cells.predictors);
    cells.value = this.value = atLeast(this.value, size);
    this.count = atLeast(this.count, size);
    for (let j = 0; j < cells.predictors; j++) {
      if (this.slopes.first[j] >= 0) this.fillBase(theta, profiles, j);
    }
    for (let from = 0; from < profiles.count;) {
      const to = this.endOfRun(profiles, from, profiles.count);
      support.fill(theta, profiles.data, from * profiles.width, cells.points);
      this.kernel.measure(cells, from, to);
      from = to;
    }
  }

  /** The predictors of a profile in one state, at the θ of the last `evaluate`. */
  predictors(theta: Float64Array, profiles: Profiles, r: number, state: number): Float64Array {
    const { base, points, predictors, k } = this.cells;
    this.support.fill(theta, profiles.data, r * profiles.width, points);
    const values = new Float64Array(predictors);
    for (let j = 0; j < predictors; j++) values[j] = base[r * predictors + j] + points[j * k + state];
    return values;
  }

  private fillBase(theta: Float64Array, profiles: Profiles, j: number): void {
    const { data, width, count } = profiles;
    const { base, predictors } = this.cells;
    const { firstColumn, columns, offsetColumn } = this.slopes;
    const first = this.slopes.first[j];
    const offsetScale = this.slopes.offsetScale[j];
    for (let r = 0; r < count; r++) {
      const x = r * width + firstColumn;
      let eta = offsetColumn < 0 ? 0 : offsetScale * data[r * width + offsetColumn];
      // Two sums run side by side, since each addition must wait for the one before it.
      let other = 0;
      let a = 0;
      for (; a + 1 < columns; a += 2) {
        eta += data[(x + a) | 0] * theta[(first + a) | 0];
        other += data[(x + a + 1) | 0] * theta[(first + a + 1) | 0];
      }
      if (a < columns) eta += data[x + a] * theta[first + a];
      base[r * predictors + j] = eta + other;
    }
  }

  private endOfRun({ data, width }: Profiles, from: number, limit: number): number {
    const { firstColumn, columns } = this.support;
    if (columns === 0) return limit;
    for (let r = from + 1; r < limit; r++) {
      for (let a = firstColumn; a < firstColumn + columns; a++) {
        if (data[r * width + a] !== data[from * width + a]) return r;
      }
    }
    return limit;
  }

  collectScore(theta: Float64Array, profiles: Profiles, from: number, to: number, score: Float64Array): void {
    const { pointScore, count, width } = this;
    for (let start = from; start < to;) {
      const end = this.endOfRun(profiles, start, to);
      for (let cell = 0; cell < pointScore.length; cell++) pointScore[cell] = 0;
      for (let j = 0; j < this.cells.predictors; j++) this.collectPredictorScore(profiles, start, end, j, score);
      this.support.addScore(theta, profiles.data, start * profiles.width, pointScore, score);
      start = end;
    }
    for (let cell = from * width; cell < to * width; cell++) count[cell] = 0;
  }

  private collectPredictorScore(
    { data, width }: Profiles,
    from: number,
    to: number,
    j: number,
    score: Float64Array,
  ): void {
    const { pointScore, count } = this;
    const { k, predictors, derivative } = this.cells;
    const { firstColumn } = this.slopes;
    const first = this.slopes.first[j];
    const columns = first < 0 ? 0 : this.slopes.columns;
    for (let r = from; r < to; r++) {
      const cell = (r * predictors + j) * k;
      let total = 0;
      for (let c = 0; c < k; c++) {
        const term = count[r * k + c] * derivative[cell + c];
        pointScore[j * k + c] += term;
        total += term;
      }
      const x = r * width + firstColumn;
      for (let a = 0; a < columns; a++) score[(first + a) | 0] += total * data[(x + a) | 0];
    }
  }
}
