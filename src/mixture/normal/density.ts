import type { WeightedNodes } from "../../model/latent-distribution.js";
import { argMax } from "../../numeric/arrays.js";

/** How many evenly spaced points a log-density is asked for at once. */
export const RUN = 8;

/**
 * Gives a log-density, up to a constant, at `(first + i) × step` for i below `RUN`. `depth` counts the densities that
 * are waiting for the answer, where one is made from another.
 */
export type LogDensity = (first: number, step: number, depth: number) => Float64Array;

/** A point this far below the peak, in logs, adds nothing. */
const NEGLIGIBLE = 30;
/** The largest second difference at the peak. The step is then at most 0.6 of a standard deviation. */
const MOST_BEND = 0.35;
const MOST_POINTS = 4096;
const LEAST_STEP = 2 ** -45;
/** The barycentric weights of eight even points. */
const BARYCENTRIC = [1, -7, 21, -35, 35, -21, 7, -1];

/**
 * A log-concave density of a standard normal effect, tabulated wherever it lies and as finely as its shape needs.
 * The trapezoid rule then converges exponentially. `logs[i]` is at `(first + i) × step`, and the step is a power of 2,
 * so that tables share their points.
 */
export class Density {
  logs: number[] = [];
  /** `exp(logs[i + 1] − logs[i])`, once it has been asked for. */
  private ratioTable: number[] = [];

  private constructor(
    private source: LogDensity | null,
    readonly step: number,
    public first: number,
  ) {
    this.grow(1);
    this.grow(1);
  }

  private static around(source: LogDensity, centre: number, step: number): Density {
    return new Density(source, step, RUN * Math.floor(centre / step / RUN - 0.5));
  }

  /** Tabulates a density from a guess at its mode and at the step that it needs. Null if it has no mass. */
  static of(source: LogDensity, centre: number, guess: number): Density | null {
    let table = Density.around(source, centre, Math.max(LEAST_STEP, 2 ** Math.floor(Math.log2(guess))));
    for (let round = 0, hasBracket = false; ; round++) {
      const { logs, step, mode } = table;
      const best = argMax(logs);
      if (!Number.isFinite(logs[best]) || round > 200) return null;
      const isInside = best > 0 && best < logs.length - 1;
      if (isInside && (table.bend(best) <= MOST_BEND || step <= LEAST_STEP)) break;
      hasBracket ||= isInside;
      const factor = isInside ? (table.bend(best) > 4 * MOST_BEND ? 0.25 : 0.5) : hasBracket || round === 0 ? 1 : 4;
      table = Density.around(source, mode, step * factor);
    }
    table.reach(0);
    while (table.isRough() && table.canHalve()) table = table.halved();
    return table;
  }

  get mode(): number {
    return (this.first + argMax(this.logs)) * this.step;
  }

  get peak(): number {
    return this.logs[argMax(this.logs)];
  }

  get ratios(): number[] {
    const { logs } = this;
    if (this.ratioTable.length !== logs.length - 1)
      this.ratioTable = logs.slice(1).map((log, i) => Math.exp(log - logs[i]));
    return this.ratioTable;
  }

  private bend(i: number): number {
    return 2 * this.logs[i] - this.logs[i - 1] - this.logs[i + 1];
  }

  /** Points of less weight may bend more. */
  private isRough(): boolean {
    const { logs, peak } = this;
    for (let i = 1; i + 1 < logs.length; i++) {
      const drop = peak - logs[i];
      if (drop < NEGLIGIBLE && this.bend(i) > MOST_BEND * (1 + drop / 2)) return true;
    }
    return false;
  }

  private canHalve(): boolean {
    return this.source !== null && 2 * this.logs.length <= MOST_POINTS && this.step > LEAST_STEP;
  }

  private halved(): Density {
    const finer = Density.around(this.source!, this.mode, this.step / 2);
    finer.reach(0);
    return finer;
  }

  /** Adds a run of points at one end, if it can. */
  private grow(side: 1 | -1, depth = 0): boolean {
    const { source, logs } = this;
    if (!source || logs.length >= 2 * MOST_POINTS) return false;
    const values = source(side > 0 ? this.first + logs.length : this.first - RUN, this.step, depth);
    for (let i = 0; i < RUN; i++) if (Number.isNaN(values[i])) values[i] = -Infinity;
    if (side > 0) for (let i = 0; i < RUN; i++) logs.push(values[i]);
    else {
      logs.unshift(...values);
      this.first -= RUN;
    }
    return true;
  }

  /** Extends the table over all the mass of the density times exp(tilt × z), and gives the ends of that mass. */
  private reach(tilt: number): [number, number] {
    const { logs, step } = this;
    const height = (i: number): number => logs[i] + tilt * (this.first + i) * step;
    for (;;) {
      let floor = -Infinity;
      for (let i = 0; i < logs.length; i++) floor = Math.max(floor, height(i) - NEGLIGIBLE);
      const grewUp = height(logs.length - 1) > floor && this.grow(1);
      if ((height(0) > floor && this.grow(-1)) || grewUp) continue;
      let [from, to] = [0, logs.length - 1];
      while (height(from) < floor) from++;
      while (height(to) < floor) to--;
      return [this.first + from, this.first + to];
    }
  }

  /** Extends the table over an interval. Returns whether it grew. */
  cover(from: number, to: number, depth: number): boolean {
    const before = this.logs.length;
    while (from < this.first * this.step && this.grow(-1, depth));
    while (to > (this.first + this.logs.length - 1) * this.step && this.grow(1, depth));
    return this.logs.length > before;
  }

  /** Lets go of what it was made from. The table then no longer grows. */
  detach(): void {
    this.source = null;
  }

  /** The table's own values at a run of points, if it has them all. */
  lookUp(first: number, step: number): Float64Array | null {
    const stride = step / this.step;
    const from = first * stride - this.first;
    if (stride < 1 || from < 0 || from + (RUN - 1) * stride >= this.logs.length) return null;
    const values = new Float64Array(RUN);
    for (let i = 0; i < RUN; i++) values[i] = this.logs[from + i * stride];
    return values;
  }

  /** The log-density by a polynomial within the table and a parabola beyond it. Both are exact for a normal density. */
  interpolate(z: number): number {
    const { logs, step } = this;
    const last = logs.length - 1;
    const u = z / step - this.first;
    if (u < 0 || u > last) {
      const [end, inner, beyond] = u < 0 ? [0, 1, -u] : [last, last - 1, u - last];
      const bend = Math.max(this.bend(inner), step * step);
      const value = logs[end] + beyond * (logs[end] - logs[inner] - (bend * (beyond + 1)) / 2);
      return Number.isNaN(value) ? -Infinity : value;
    }
    if (Number.isInteger(u)) return logs[u];
    const from = Math.max(0, Math.min(last - 7, Math.floor(u) - 3));
    let [above, below] = [0, 0];
    for (let i = 0; i < 8; i++) {
      const weight = BARYCENTRIC[i] / (u - from - i);
      above += weight * logs[from + i];
      below += weight;
    }
    return Number.isFinite(above) ? above / below : -Infinity;
  }

  /** The same density with at most this step, as far as the limit on points allows. */
  finer(step: number): Density {
    return this.step > step && this.canHalve() ? this.halved().finer(step) : this;
  }

  /** A rule for the means of functions that grow no faster than exp(tilt × z), for each of the tilts. */
  nodes(tilts: number[] = []): WeightedNodes {
    const ends = [0, ...tilts].flatMap((tilt) => this.reach(tilt));
    const from = Math.min(...ends);
    const values = new Float64Array(Math.max(...ends) - from + 1);
    const weights = new Float64Array(values.length);
    const { peak } = this;
    let total = 0;
    for (let c = 0; c < values.length; c++) {
      values[c] = (from + c) * this.step;
      weights[c] = Math.exp(this.logs[from + c - this.first] - peak);
      total += weights[c];
    }
    for (let c = 0; c < values.length; c++) weights[c] /= total;
    return { values, weights };
  }

  moments(): { mean: number; variance: number } {
    const { values, weights } = this.nodes();
    let [mean, variance] = [0, 0];
    for (let c = 0; c < weights.length; c++) mean += weights[c] * values[c];
    for (let c = 0; c < weights.length; c++) variance += weights[c] * (values[c] - mean) ** 2;
    return { mean, variance };
  }
}

export function standardNormal(first: number, step: number): Float64Array {
  const logs = new Float64Array(RUN);
  for (let i = 0; i < RUN; i++) logs[i] = -(((first + i) * step) ** 2) / 2;
  return logs;
}
