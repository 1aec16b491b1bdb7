import { fillMissing } from "../../cells.js";
import { SMALLEST } from "../../exponentials.js";
import type { Cells, Kernel, Place } from "../../family.js";
import { CategoryWeights } from "../category-weights.js";

/**
 * Adjacent-category logits a_j = η − τ_j, j = 0..J − 2, with τ_0 = 0 and the other cutpoints as shapes.
 * value = p_y, where p_j ∝ exp(a_0 + … + a_{j−1}). The derivative in a_j is P(Y ≤ j) for j < y and −P(Y > j) otherwise;
 * η takes their sum and τ_j the negative of its own.
 * Arrays are laid out as `Cells` says; `stateParts`, the states' share of each sum of logits, is (J − 1) × k.
 */
export class LocalKernel implements Kernel {
  readonly logScale = false;
  private readonly softmax: CategoryWeights;
  private stateParts = new Float64Array(0);

  constructor(
    private readonly place: Place,
    categories: number,
  ) {
    this.softmax = new CategoryWeights(categories);
  }

  measure(cells: Cells, from: number, to: number): void {
    const { predictors, data, width, base } = cells;
    const { predictor, column } = this.place;
    const softmax = this.softmax;
    const rowParts = softmax.rowParts;
    this.prepare(cells.points, cells.k);
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) {
        fillMissing(cells, row, predictor, rowParts.length, 1);
        continue;
      }
      for (let j = 0; j < rowParts.length; j++) rowParts[j] = (j + 1) * base[row * predictors + predictor];
      softmax.enterRow();
      this.measureRow(cells, row, y | 0);
    }
  }

  private prepare(points: Float64Array, k: number): void {
    const size = this.softmax.rowParts.length * k;
    if (this.stateParts.length < size) this.stateParts = new Float64Array(size);
    const stateParts = this.stateParts;
    const first = this.place.predictor * k;
    for (let c = 0; c < k; c++) {
      const location = points[first + c];
      stateParts[c] = location;
      for (let at = k + c; at < size; at += k) stateParts[at] = stateParts[at - k] + location - points[first + at];
    }
    this.softmax.states.update(stateParts, 0, size);
  }

  private measureRow(cells: Cells, row: number, y: number): void {
    const { k, value, derivative } = cells;
    const softmax = this.softmax;
    const weights = softmax.weights;
    const derivativeAt = (row * cells.predictors + this.place.predictor) * k;
    for (let c = 0; c < k; c++) {
      softmax.weigh(c, k);
      let sum = 0;
      for (let j = 0; j < weights.length; j++) sum += weights[j];
      const scale = 1 / sum;
      let total = 0;
      let below = 0;
      for (let j = 0; j < y; j++) {
        below += weights[j] * scale;
        total += below;
        derivative[derivativeAt + j * k + c] = -below;
      }
      let above = 0;
      for (let j = weights.length - 2; j >= y; j--) {
        above += weights[j + 1] * scale;
        total -= above;
        derivative[derivativeAt + j * k + c] = above;
      }
      value[row * k + c] = Math.max(weights[y] * scale, SMALLEST);
      derivative[derivativeAt + c] = total;
    }
  }
}
