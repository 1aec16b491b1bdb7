import { clearDerivatives, fillMissing } from "../../cells.js";
import { LARGEST_EXPONENT, SMALLEST, StateExponentials } from "../../exponentials.js";
import type { Cells, Kernel, Place, VectorForm } from "../../family.js";

export const LARGEST_LOG_GAP = 230;

/**
 * Cumulative logits a_j = η − τ_j, j = 0..J − 2, with τ_0 = 0 and gaps g_j = τ_{j+1} − τ_j = exp(shape j).
 * With F the logistic function, value = F(a_{y−1}) F(−a_y) (1 − exp(−g_{y−1})), less the factors that an end category
 * lacks. Unlike F(a_{y−1}) − F(a_y), this has no cancellation. The derivative in η is d = F(−a_{y−1}) − F(a_y); in shape j
 * it is −g_j d below j = y − 1, g_j F(a_y) + g_j / (exp(g_j) − 1) there, and 0 above.
 * Arrays are laid out as `Cells` says; those of the states are (J − 1) × k or (J − 2) × k.
 */
export class GlobalKernel implements Kernel {
  readonly logScale = false;
  private readonly cuts: number;
  /** The family's own points; from index k on, their exponentials are the gaps. */
  private readonly points = new StateExponentials(LARGEST_LOG_GAP);
  /** The states' share of each logit. */
  private readonly logits = new StateExponentials();
  private logitParts = new Float64Array(0);
  /** 1 − exp(−g), and the derivative of its log in log g. */
  private gapFactors = new Float64Array(0);
  private gapDerivatives = new Float64Array(0);

  constructor(
    private readonly place: Place,
    categories: number,
  ) {
    this.cuts = categories - 1;
  }

  get vector(): VectorForm {
    return { name: "cumulativeLogit", ...this.place, categories: this.cuts + 1 };
  }

  measure(cells: Cells, from: number, to: number): void {
    const { k, data, width } = cells;
    const { predictor, column } = this.place;
    const cuts = this.cuts;
    if (this.points.update(cells.points, predictor * k, cuts * k)) this.prepare(k);
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) fillMissing(cells, row, predictor, cuts, 1);
      else if (y === 0 || y === cuts) this.measureEnd(cells, row, y | 0);
      else this.measureMiddle(cells, row, y | 0);
    }
  }

  private prepare(k: number): void {
    const size = this.cuts * k;
    if (this.logitParts.length < size) {
      this.logitParts = new Float64Array(size);
      this.gapFactors = new Float64Array(size);
      this.gapDerivatives = new Float64Array(size);
    }
    const { logitParts, gapFactors, gapDerivatives } = this;
    const { parts, values } = this.points;
    for (let c = 0; c < k; c++) logitParts[c] = parts[c];
    for (let at = 0; at < size - k; at++) {
      const gap = values[k + at];
      logitParts[k + at] = logitParts[at] - gap;
      gapFactors[at] = -Math.expm1(-gap);
      gapDerivatives[at] = gap > LARGEST_EXPONENT ? 0 : gap / Math.expm1(gap);
    }
    this.logits.update(logitParts, 0, size);
  }

  private measureEnd(cells: Cells, row: number, y: number): void {
    const { k, value, derivative } = cells;
    const { cuts, logits } = this;
    const predictor = this.place.predictor;
    const sign = y === 0 ? -1 : 1;
    // The odds against the outcome are exp(a_0) at the bottom and exp(−a_{J−2}) at the top.
    const side = y === 0 ? 0 : (2 * cuts - 1) * k;
    const rowPart = -sign * cells.base[row * cells.predictors + predictor];
    const rowOdds = Math.exp(rowPart);
    const separates = logits.separates(rowPart);
    const stateOdds = logits.values;
    const derivativeAt = (row * cells.predictors + predictor) * k;
    for (let c = 0; c < k; c++) {
      const odds = separates ? rowOdds * stateOdds[side + c] : logits.exact(rowPart, side + c);
      const probability = 1 / (1 + odds);
      value[row * k + c] = probability;
      derivative[derivativeAt + c] = sign * odds * probability;
    }
    if (y === 0) clearDerivatives(cells, row, predictor + 1, cuts - 1);
    else this.derivativesOfLowerGaps(derivative, derivativeAt, y, k);
  }

  private measureMiddle(cells: Cells, row: number, y: number): void {
    const { k, value, derivative } = cells;
    const { cuts, logits, gapFactors, gapDerivatives } = this;
    const predictor = this.place.predictor;
    const rowPart = cells.base[row * cells.predictors + predictor];
    const rowOdds = Math.exp(rowPart);
    const separates = logits.separates(rowPart);
    const stateOdds = logits.values;
    const gaps = this.points.values;
    const derivativeAt = (row * cells.predictors + predictor) * k;
    for (let c = 0; c < k; c++) {
      const at = (y - 1) * k + c;
      const reachOdds = separates ? rowOdds * stateOdds[at] : logits.exact(rowPart, at);
      const passOdds = separates ? rowOdds * stateOdds[at + k] : logits.exact(rowPart, at + k);
      const below = 1 / (1 + reachOdds);
      const notAbove = 1 / (1 + passOdds);
      const above = passOdds * notAbove;
      value[row * k + c] = Math.max(reachOdds * below * notAbove * gapFactors[at], SMALLEST);
      derivative[derivativeAt + c] = below - above;
      derivative[derivativeAt + k + at] = gaps[k + at] * above + gapDerivatives[at];
    }
    this.derivativesOfLowerGaps(derivative, derivativeAt, y, k);
    clearDerivatives(cells, row, predictor + y + 1, cuts - y - 1);
  }

  /** A gap wholly below category y moves both its cutpoints, as η does. */
  private derivativesOfLowerGaps(derivative: Float64Array, derivativeAt: number, y: number, k: number): void {
    const gaps = this.points.values;
    for (let at = k; at < y * k; at += k) {
      for (let c = 0; c < k; c++) derivative[derivativeAt + at + c] = -gaps[at + c] * derivative[derivativeAt + c];
    }
  }
}
