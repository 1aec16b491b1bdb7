import type { Cells } from "./family.js";
import { type NormalUnits, StateScales } from "./normal-scale.js";
import { NormalRanges } from "./tails-normal.js";

/**
 * Rows in which a normal variable is known only to lie in one of the classes 0..J − 1 that known limits cut.
 * With σ as in `StateScales` and z_j = ((limit j − centre) / spread − η) / σ: value = log(Φ(z_y) − Φ(z_{y−1})).
 * With d its slope in both z together and e that in z_y alone, the slopes are −d / σ in η and
 * −z_{y−1} d − (z_y − z_{y−1}) e in log σ. An open class has the slope −z d there. Arrays are laid out as `Cells` says.
 */
export class NormalClasses {
  private readonly ranges = new NormalRanges(true);
  private readonly scales: StateScales;
  private readonly limits: Float64Array;
  /** The width of each class but the first. */
  private readonly widths: Float64Array;

  constructor(
    private readonly channel: number,
    units: NormalUnits,
    limits: number[],
  ) {
    this.scales = new StateScales(units);
    this.limits = Float64Array.from(limits, (limit) => (limit - units.centre) / units.spread);
    this.widths = Float64Array.from(limits.slice(1), (limit, j) => (limit - limits[j]) / units.spread);
  }

  /** Call this before the rows of each `measure`. */
  prepare({ k, points }: Cells): void {
    this.scales.update(points, (this.channel + 1) * k, k);
    this.ranges.reserve(k);
  }

  fill(cells: Cells, row: number, y: number): void {
    const { k, channels, value, slope } = cells;
    const { ranges } = this;
    const { start, limit, width, value: mass, slope: shift, endSlope } = ranges;
    const { inverses, slopes: logSlopes } = this.scales;
    const cuts = this.limits.length;
    const open = y === 0 || y === cuts;
    this.standardise(cells, row, Math.min(y, cuts - 1), limit);
    if (y === 0) ranges.below(k);
    else if (y === cuts) ranges.above(k);
    else {
      this.standardise(cells, row, y - 1, start);
      for (let c = 0; c < k; c++) width[c] = this.widths[y - 1] * inverses[c];
      ranges.between(k);
    }
    const slopeAt = (row * channels + this.channel) * k;
    for (let c = 0; c < k; c++) {
      const stretch = open ? limit[c] * shift[c] : start[c] * shift[c] + width[c] * endSlope[c];
      value[row * k + c] = mass[c];
      slope[slopeAt + c] = -shift[c] * inverses[c];
      slope[slopeAt + k + c] = -stretch * logSlopes[c];
    }
  }

  private standardise({ k, channels, base, points }: Cells, row: number, j: number, z: Float64Array): void {
    const { channel } = this;
    const { inverses } = this.scales;
    const residual = this.limits[j] - base[row * channels + channel];
    for (let c = 0; c < k; c++) z[c] = (residual - points[channel * k + c]) * inverses[c];
  }
}
