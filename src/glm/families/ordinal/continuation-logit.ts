import { clearDerivatives, fillMissing } from "../../cells.js";
import { SMALLEST, StateExponentials } from "../../exponentials.js";
import type { Cells, Kernel, Place } from "../../family.js";

/**
 * Continuation logits a_j = η − τ_j, j = 0..J − 2, with τ_0 = 0 and the other cutpoints as shapes.
 * With F the logistic function, value = F(−a_y) Π_{j<y} F(a_j), without the first factor for the top category.
 * The derivative in a_j is F(−a_j) for j < y and −F(a_j) for j = y; η takes their sum and τ_j the negative of its own.
 * Arrays are laid out as `Cells` says; `logitParts`, the states' share of each logit, is (J − 1) × k.
 */
export class ContinuationKernel implements Kernel {
  readonly logScale = false;
  private readonly cuts: number;
  private readonly logits = new StateExponentials();
  private logitParts = new Float64Array(0);

  constructor(
    private readonly place: Place,
    categories: number,
  ) {
    this.cuts = categories - 1;
  }

  measure(cells: Cells, from: number, to: number): void {
    const { k, data, width, points } = cells;
    const { predictor, column } = this.place;
    const size = this.cuts * k;
    if (this.logitParts.length < size) this.logitParts = new Float64Array(size);
    const logitParts = this.logitParts;
    for (let c = 0; c < k; c++) {
      const location = points[predictor * k + c];
      logitParts[c] = location;
      for (let at = k + c; at < size; at += k) logitParts[at] = location - points[predictor * k + at];
    }
    this.logits.update(logitParts, 0, size);
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) fillMissing(cells, row, predictor, this.cuts, 1);
      else this.measureRow(cells, row, y | 0);
    }
  }

  private measureRow(cells: Cells, row: number, y: number): void {
    const { k, value, derivative } = cells;
    const { cuts, logits } = this;
    const predictor = this.place.predictor;
    const rowPart = cells.base[row * cells.predictors + predictor];
    const rowOdds = Math.exp(rowPart);
    const separates = logits.separates(rowPart);
    const stateOdds = logits.values;
    const derivativeAt = (row * cells.predictors + predictor) * k;
    const faced = Math.min(y + 1, cuts);
    for (let c = 0; c < k; c++) {
      let probability = 1;
      let total = 0;
      for (let j = 0; j < faced; j++) {
        const odds = separates ? rowOdds * stateOdds[j * k + c] : logits.exact(rowPart, j * k + c);
        const stop = 1 / (1 + odds);
        const pass = odds * stop;
        const logitDerivative = j < y ? stop : -pass;
        probability = Math.max(probability * (j < y ? pass : stop), SMALLEST);
        total += logitDerivative;
        derivative[derivativeAt + j * k + c] = -logitDerivative;
      }
      value[row * k + c] = probability;
      derivative[derivativeAt + c] = total;
    }
    clearDerivatives(cells, row, predictor + faced, cuts - faced);
  }
}
