import { clearDerivatives, fillMissing } from "../../cells.js";
import { StateExponentials } from "../../exponentials.js";
import type { Cells, Kernel, Place, VectorForm } from "../../family.js";
import { thresholdForm } from "../../links/probit.js";
import type { Ranges } from "../../links/tails.js";
import { LARGEST_LOG_GAP } from "./global-logit.js";

/**
 * P(y ≤ j) = F(τ_j − η), j = 0..J − 2, with τ_0 = 0 and gaps g_j = τ_{j+1} − τ_j = exp(shape j), for any F.
 * value = P(τ_{y−1} − η < ε ≤ τ_y − η). With d the derivative in both limits together, the derivative in η is −d. In shape j it
 * is g_j d below j = y − 1, g_j times the derivative in the upper limit there, and 0 above.
 * Arrays are laid out as `Cells` says; `limits`, the states' share of each τ_j − η, is (J − 1) × k.
 */
export class ThresholdKernel implements Kernel {
  readonly logScale: boolean;
  private readonly cuts: number;
  /** The family's own points; from index k on, their exponentials are the gaps. */
  private readonly points = new StateExponentials(LARGEST_LOG_GAP);
  private limits = new Float64Array(0);

  constructor(
    private readonly place: Place,
    categories: number,
    private readonly ranges: Ranges,
  ) {
    this.cuts = categories - 1;
    this.logScale = ranges.logScale;
  }

  get vector(): VectorForm | undefined {
    return thresholdForm(this.ranges, this.place, this.cuts + 1);
  }

  measure(cells: Cells, from: number, to: number): void {
    const { k, data, width } = cells;
    const { predictor, column } = this.place;
    if (this.points.update(cells.points, predictor * k, this.cuts * k)) this.prepare(k);
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) {
        fillMissing(cells, row, predictor, this.cuts, this.logScale ? 0 : 1);
        continue;
      }
      this.integrate(cells, row, y | 0);
      this.write(cells, row, y | 0);
    }
  }

  private prepare(k: number): void {
    const size = this.cuts * k;
    if (this.limits.length < size) this.limits = new Float64Array(size);
    this.ranges.reserve(k);
    const { limits } = this;
    const { parts, values: gaps } = this.points;
    for (let c = 0; c < k; c++) limits[c] = -parts[c];
    for (let at = k; at < size; at++) limits[at] = limits[at - k] + gaps[at];
  }

  private integrate({ k, predictors, base }: Cells, row: number, y: number): void {
    const { cuts, limits, ranges } = this;
    const { start, limit, width } = ranges;
    const gaps = this.points.values;
    const rowPart = base[row * predictors + this.place.predictor];
    const at = Math.min(y, cuts - 1) * k;
    for (let c = 0; c < k; c++) limit[c] = limits[at + c] - rowPart;
    if (y === 0) return ranges.below(k);
    if (y === cuts) return ranges.above(k);
    for (let c = 0; c < k; c++) {
      start[c] = limits[at - k + c] - rowPart;
      width[c] = gaps[at + c];
    }
    ranges.between(k);
  }

  private write(cells: Cells, row: number, y: number): void {
    const { k, value, derivative } = cells;
    const { cuts } = this;
    const { value: mass, derivative: shift, endDerivative } = this.ranges;
    const predictor = this.place.predictor;
    const gaps = this.points.values;
    const derivativeAt = (row * cells.predictors + predictor) * k;
    for (let c = 0; c < k; c++) {
      value[row * k + c] = mass[c];
      derivative[derivativeAt + c] = -shift[c];
    }
    const last = Math.min(y, cuts - 1);
    for (let j = 1; j <= last; j++) {
      const pull = j < y ? shift : endDerivative;
      for (let c = 0; c < k; c++) derivative[derivativeAt + j * k + c] = gaps[j * k + c] * pull[c];
    }
    clearDerivatives(cells, row, predictor + last + 1, cuts - last - 1);
  }
}
