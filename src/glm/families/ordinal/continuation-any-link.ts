import { fillMissing } from "../../cells.js";
import type { Cells, Kernel, Place } from "../../family.js";
import type { Tails } from "../../links/tails.js";

/**
 * P(y = j | y ≥ j) = F(x_j) with x_j = τ_j − η, j = 0..J − 2, τ_0 = 0 and the other cutpoints as shapes, for any F.
 * value = log F(x_y) + Σ_{j<y} log(1 − F(x_j)), without the first term for the top category.
 * τ_j takes the derivative of its own term, and η the negative of their sum. Arrays are laid out as `Cells` says.
 */
export class SequentialKernel implements Kernel {
  readonly logScale = true;
  private readonly cuts: number;

  constructor(
    private readonly place: Place,
    categories: number,
    private readonly tails: Tails,
  ) {
    this.cuts = categories - 1;
  }

  measure(cells: Cells, from: number, to: number): void {
    const { predictor, column } = this.place;
    this.tails.reserve(cells.k);
    for (let row = from; row < to; row++) {
      const y = cells.data[row * cells.width + column];
      // The sum starts empty, as it stays when y is missing.
      fillMissing(cells, row, predictor, this.cuts, 0);
      for (let j = 0; j <= y && j < this.cuts; j++) this.addStep(cells, row, j, j === y);
    }
  }

  private addStep(
    { k, predictors, base, points, value, derivative }: Cells,
    row: number,
    j: number,
    stops: boolean,
  ): void {
    const { tails } = this;
    const predictor = this.place.predictor;
    const rowPart = base[row * predictors + predictor];
    const derivativeAt = (row * predictors + predictor) * k;
    for (let c = 0; c < k; c++) {
      const cutpoint = j > 0 ? points[(predictor + j) * k + c] : 0;
      tails.limit[c] = cutpoint - (rowPart + points[predictor * k + c]);
    }
    if (stops) tails.below(k);
    else tails.above(k);
    for (let c = 0; c < k; c++) {
      value[row * k + c] += tails.value[c];
      derivative[derivativeAt + c] -= tails.derivative[c];
      if (j > 0) derivative[derivativeAt + j * k + c] = tails.derivative[c];
    }
  }
}
