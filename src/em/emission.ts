import type { Factor, Profiles } from "../glm/factor.js";
import type { Cells, Kernel } from "../glm/family.js";
import { atLeast } from "../numeric/arrays.js";
import type { Support } from "./contracts.js";

/** The part of the predictors that is the same in every state. */
export interface Slopes {
  /** The covariates are `columns` data columns from `firstColumn` on. */
  firstColumn: number;
  columns: number;
  /** -1 if there is no offset. */
  offsetColumn: number;
  /** For each channel, the index in θ of its first slope; -1 for a channel that takes no covariates. */
  first: Int32Array;
  /** For each channel, what it gains from an offset of 1. */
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
  /** Σ count × slope over a run of rows, channels × k. */
  private readonly pull: Float64Array;

  constructor(
    private readonly kernel: Kernel,
    private readonly slopes: Slopes,
    readonly support: Support,
  ) {
    const { k } = support;
    const channels = slopes.first.length;
    const none = new Float64Array(0);
    this.width = k;
    this.logScale = kernel.logScale;
    this.pull = new Float64Array(channels * k);
    const points = new Float64Array(channels * k);
    this.cells = { k, channels, data: none, width: 0, base: none, points, value: none, slope: none };
  }

  evaluate(theta: Float64Array, profiles: Profiles): void {
    const { cells, support } = this;
    const size = profiles.count * cells.k;
    cells.data = profiles.data;
    cells.width = profiles.width;
    cells.base = atLeast(cells.base, profiles.count * cells.channels);
    cells.slope = atLeast(cells.slope, size * cells.channels);
    cells.value = this.value = atLeast(this.value, size);
    this.count = atLeast(this.count, size);
    for (let j = 0; j < cells.channels; j++) {
      if (this.slopes.first[j] >= 0) this.fillBase(theta, profiles, j);
    }
    for (let from = 0; from < profiles.count;) {
      const to = this.endOfRun(profiles, from, profiles.count);
      support.fill(theta, profiles.data, from * profiles.width, cells.points);
      this.kernel.measure(cells, from, to);
      from = to;
    }
  }

  /** The channels of a profile in one state, at the θ of the last `evaluate`. */
  channels(theta: Float64Array, profiles: Profiles, r: number, state: number): Float64Array {
    const { base, points, channels, k } = this.cells;
    this.support.fill(theta, profiles.data, r * profiles.width, points);
    const values = new Float64Array(channels);
    for (let j = 0; j < channels; j++) values[j] = base[r * channels + j] + points[j * k + state];
    return values;
  }

  private fillBase(theta: Float64Array, profiles: Profiles, j: number): void {
    const { data, width, count } = profiles;
    const { base, channels } = this.cells;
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
      base[r * channels + j] = eta + other;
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

  drain(theta: Float64Array, profiles: Profiles, from: number, to: number, score: Float64Array): void {
    const { pull, count, width } = this;
    for (let start = from; start < to;) {
      const end = this.endOfRun(profiles, start, to);
      for (let cell = 0; cell < pull.length; cell++) pull[cell] = 0;
      for (let j = 0; j < this.cells.channels; j++) this.drainChannel(profiles, start, end, j, score);
      this.support.addScore(theta, profiles.data, start * profiles.width, pull, score);
      start = end;
    }
    for (let cell = from * width; cell < to * width; cell++) count[cell] = 0;
  }

  private drainChannel({ data, width }: Profiles, from: number, to: number, j: number, score: Float64Array): void {
    const { pull, count } = this;
    const { k, channels, slope } = this.cells;
    const { firstColumn } = this.slopes;
    const first = this.slopes.first[j];
    const columns = first < 0 ? 0 : this.slopes.columns;
    for (let r = from; r < to; r++) {
      const cell = (r * channels + j) * k;
      let total = 0;
      for (let c = 0; c < k; c++) {
        const term = count[r * k + c] * slope[cell + c];
        pull[j * k + c] += term;
        total += term;
      }
      const x = r * width + firstColumn;
      for (let a = 0; a < columns; a++) score[(first + a) | 0] += total * data[(x + a) | 0];
    }
  }
}
