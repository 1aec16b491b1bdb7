import { clearDerivatives } from "../cells.js";
import { SMALLEST, StateExponentials } from "../exponentials.js";
import type { Cells, Kernel, VectorForm } from "../family.js";
import { LARGEST_LOG_ODDS_RATIO, plackettCell, plackettRoot } from "./plackett.js";

/** Half the usual limit, since the two margins are multiplied. */
const LARGEST_LOGIT = 230;

/**
 * Two binary responses in columns 0 and 1, with predictors η₁, η₂ (marginal logits) and δ (log-odds ratio).
 * Each row is recoded so that its outcome is the cell (1, 1), which flips the sign of η for a response at 0, and of δ
 * if just one is. Then with margins a and b, their complements ā and b̄, ψ = exp(δ) and R from `plackettRoot`:
 *
 *     value = p₁₁, derivative in δ = p₀₀ / R,
 *     derivative in η₁ = ā (R + T) / 2R, where T = a + b̄ − ψ(a − b), and likewise in η₂.
 *
 * For T < 0, R + T is taken as 4(ψ − 1) a b̄ / (R − T), so nothing cancels. Arrays are laid out as `Cells` says.
 */
export class TwoBinaryKernel implements Kernel {
  readonly logScale = false;
  readonly vector: VectorForm = { name: "twoBinary", predictor: 0, column: 0, categories: 2 };
  private readonly firstStates = new StateExponentials(LARGEST_LOGIT);
  private readonly secondStates = new StateExponentials(LARGEST_LOGIT);
  private readonly oddsRatios = new StateExponentials(LARGEST_LOG_ODDS_RATIO);

  /** `margins` are the responses' own kernels, for rows in which one is missing. */
  constructor(private readonly margins: Kernel[]) {}

  measure(cells: Cells, from: number, to: number): void {
    const { k, data, width, points } = cells;
    this.firstStates.update(points, 0, k);
    this.secondStates.update(points, k, k);
    this.oddsRatios.update(points, 2 * k, k);
    for (let row = from; row < to; row++) {
      const first = data[row * width];
      const second = data[row * width + 1];
      if (Number.isNaN(first + second)) {
        clearDerivatives(cells, row, 0, 3);
        this.margins[Number.isNaN(first) ? 1 : 0].measure(cells, row, row + 1);
      } else {
        this.measureRow(cells, row, first | 0, second | 0);
      }
    }
  }

  private measureRow(cells: Cells, row: number, y1: number, y2: number): void {
    const { k, predictors, base, value, derivative } = cells;
    const { firstStates, secondStates } = this;
    const stateOdds1 = firstStates.values;
    const stateOdds2 = secondStates.values;
    const oddsRatios = this.oddsRatios.values;
    const sign1 = 2 * y1 - 1;
    const sign2 = 2 * y2 - 1;
    const side1 = (1 - y1) * k;
    const side2 = (1 - y2) * k;
    const ratioSide = (y1 ^ y2) * k;
    const rowPart1 = sign1 * base[row * predictors];
    const rowPart2 = sign2 * base[row * predictors + 1];
    const rowOdds1 = Math.exp(rowPart1);
    const rowOdds2 = Math.exp(rowPart2);
    const separates = firstStates.separates(rowPart1) && secondStates.separates(rowPart2);
    const derivativeAt = row * predictors * k;
    for (let c = 0; c < k; c++) {
      const odds1 = separates ? rowOdds1 * stateOdds1[side1 + c] : firstStates.exact(rowPart1, side1 + c);
      const odds2 = separates ? rowOdds2 * stateOdds2[side2 + c] : secondStates.exact(rowPart2, side2 + c);
      const psi = oddsRatios[ratioSide + c];
      const notA = 1 / (1 + odds1);
      const notB = 1 / (1 + odds2);
      const a = odds1 * notA;
      const b = odds2 * notB;
      const root = plackettRoot(a, notA, b, notB, psi);
      const half = 0.5 / root;
      const tilt = psi * (a * notB - notA * b);
      const t1 = a + notB - tilt;
      const t2 = b + notA + tilt;
      const sum1 = t1 >= 0 ? root + t1 : (4 * (psi - 1) * a * notB) / (root - t1);
      const sum2 = t2 >= 0 ? root + t2 : (4 * (psi - 1) * b * notA) / (root - t2);
      const probability = plackettCell(a, notA, b, notB, psi, root);
      value[row * k + c] = probability < SMALLEST ? SMALLEST : probability;
      derivative[derivativeAt + c] = sign1 * notA * sum1 * half;
      derivative[derivativeAt + k + c] = sign2 * notB * sum2 * half;
      derivative[derivativeAt + 2 * k + c] = 2 * sign1 * sign2 * plackettCell(notA, a, notB, b, psi, root) * half;
    }
  }
}
