import type { BlockDiagonal } from "../em/block-diagonal.js";
import type { Tables, VectorFactor } from "../em/factor.js";
import type { Gradients } from "../em/vector/terms.js";
import { even, range } from "../numeric/arrays.js";
import type { Profiles } from "../numeric/basis.js";
import { type Design, stageDesign } from "../numeric/vector/design.js";
import type { Address, Heap } from "../numeric/vector/heap.js";
import { addLogitProducts, logitPairs, LOWEST_LOGIT } from "./logit-cells.js";

/** `Multinomial`, by the vector kernels. */
export class VectorMultinomial implements VectorFactor {
  private readonly free: number[];
  private design!: Design;
  private value: Address = 0;
  private count: Address = 0;
  /** Each distribution's count, and each cell's count less what its probability leads one to expect. */
  private totals: Address = 0;
  private residuals: Address = 0;

  constructor(
    private readonly heap: Heap,
    private readonly k: number,
    private readonly cells: Int32Array,
    private readonly covariates: number,
  ) {
    this.free = range(cells.length).filter((cell) => cells[cell] >= 0);
  }

  evaluate(theta: Float64Array, profiles: Profiles): Tables {
    const { heap, k, cells } = this;
    const size = profiles.count * cells.length;
    const design = (this.design = stageDesign(heap, profiles, 0, this.covariates));
    const [logits, parameters] = [heap.take(size + cells.length), heap.copy(theta)];
    const value = (this.value = heap.take(size + cells.length));
    for (const cell of this.free)
      design.multiply(
        parameters + 8 * (cells[cell] + 1),
        theta[cells[cell]],
        logits + 8 * cell * even(profiles.count),
        1,
      );
    heap.kernels.softmax(logits, profiles.count, cells.length, k, heap.copy(cells), LOWEST_LOGIT, value);
    this.totals = heap.take(size / k);
    this.residuals = logits;
    return { value, count: (this.count = heap.zeros(size)), logScale: false };
  }

  counted(): void {
    const { heap, k, cells, design } = this;
    heap.kernels.residuals(this.value, this.count, (design.rows * cells.length) / k, k, this.totals, this.residuals);
  }

  collectScore(score: Float64Array): void {
    const { heap, cells, covariates, design } = this;
    const [intercepts, slopes] = [heap.zeros(cells.length), heap.zeros(cells.length * covariates)];
    heap.kernels.addColumnSums(this.residuals, cells.length, design.rows, intercepts);
    design.addProducts(this.residuals, cells.length, cells.length, slopes);
    const { numbers } = heap;
    for (const cell of this.free) {
      score[cells[cell]] += numbers[intercepts / 8 + cell];
      for (let a = 0; a < covariates; a++) score[cells[cell] + 1 + a] += numbers[slopes / 8 + cell * covariates + a];
    }
  }

  addInformation(information: BlockDiagonal): void {
    this.addProducts(information, false);
  }

  subtractGradientProducts(information: BlockDiagonal): void {
    this.addProducts(information, true);
  }

  private addProducts(information: BlockDiagonal, ofGradients: boolean): void {
    const { heap, k, cells, covariates: n, design, value, residuals, totals } = this;
    const weights = heap.take(design.rows);
    const sums = heap.take(1 + n + n * n);
    const triangle = new Float64Array(((n + 1) * (n + 2)) / 2);
    for (const [d, e] of logitPairs(cells, k)) {
      heap.kernels.weighLogits(value, residuals, totals, design.rows, cells.length, k, d, e, ofGradients, weights);
      heap.kernels.zero(sums, 1 + n + n * n);
      heap.kernels.addColumnSums(weights, 1, design.rows, sums);
      design.addProducts(weights, 1, 1, sums + 8);
      design.addSquares(weights, sums + 8 * (1 + n));
      const own = heap.view(sums, 1 + n + n * n);
      for (let a = 0, at = 0; a <= n; a++)
        for (let b = 0; b <= a; b++) triangle[at++] = (ofGradients ? -1 : 1) * own[b === 0 ? a : a * n + b];
      addLogitProducts(cells, [d, e], n, triangle, information);
    }
  }

  gradients(): Gradients {
    const { heap, k, cells, design, free } = this;
    const stride = free.length * k;
    const coefficients = heap.take(design.rows * stride);
    const terms = free.map((own, place) => {
      const from = own - (own % k);
      heap.kernels.logitGradients(this.value, design.rows, cells.length, k, own, coefficients + 8 * place * k, stride);
      return {
        from,
        to: from + k,
        at: place * k - from,
        scaleAt: -from,
        intercept: cells[own],
        slopes: cells[own] + 1,
      };
    });
    return { terms, coefficients, stride, design };
  }
}
