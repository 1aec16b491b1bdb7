import type { Cells } from "../../family.js";
import { NormalRanges } from "../../links/probit.js";
import { type NormalUnits, StateScales } from "./scale.js";

/**
 * Rows in which a normal variable is known only to lie in one of the classes 0..J − 1 that known limits cut.
 * With σ as in `StateScales` and z_j = ((limit j − centre) / spread − η) / σ: value = log(Φ(z_y) − Φ(z_{y−1})).
 * With d its derivative in both z together and e that in z_y alone, the derivatives are −d / σ in η and
 * −z_{y−1} d − (z_y − z_{y−1}) e in log σ. An open class has the derivative −z d there. Arrays are laid out as `Cells` says.
 */
export class NormalClasses {
  private readonly ranges = new NormalRanges(true);
  private readonly scales: StateScales;
  private readonly limits: Float64Array;
  /** The width of each class but the first. */
  private readonly widths: Float64Array;

  constructor(
    private readonly predictor: number,
    units: NormalUnits,
    limits: number[],
  ) {
    this.scales = new StateScales(units);
    this.limits = Float64Array.from(limits, (limit) => (limit - units.centre) / units.spread);
    this.widths = Float64Array.from(limits.slice(1), (limit, j) => (limit - limits[j]) / units.spread);
  }

  /** Call this before the rows of each `measure`. */
  prepare({ k, points }: Cells): void {
    this.scales.update(points, (this.predictor + 1) * k, k);
    this.ranges.reserve(k);
  }

  fill(cells: Cells, row: number, y: number): void {
    const { k, predictors, value, derivative } = cells;
    const { ranges } = this;
    const { start, limit, width, value: mass, derivative: shift, endDerivative } = ranges;
    const { inverses, derivatives: logDerivatives } = this.scales;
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
    const derivativeAt = (row * predictors + this.predictor) * k;
    for (let c = 0; c < k; c++) {
      const stretch = open ? limit[c] * shift[c] : start[c] * shift[c] + width[c] * endDerivative[c];
      value[row * k + c] = mass[c];
      derivative[derivativeAt + c] = -shift[c] * inverses[c];
      derivative[derivativeAt + k + c] = -stretch * logDerivatives[c];
    }
  }

  private standardise({ k, predictors, base, points }: Cells, row: number, j: number, z: Float64Array): void {
    const { predictor } = this;
    const { inverses } = this.scales;
    const residual = this.limits[j] - base[row * predictors + predictor];
    for (let c = 0; c < k; c++) z[c] = (residual - points[predictor * k + c]) * inverses[c];
  }
}
