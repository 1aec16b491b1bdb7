/**
 * PA = LU with partial pivoting, in place. The marginal link solves several small systems in every cell of a pass,
 * where ml-matrix's allocations make it 6 to 13 times slower (n = 30 and 5). Nor can it solve with A′ from A's factors.
 */
export class LuFactors {
  /** n × n, row by row. Fill it with A; `factor` leaves L below the diagonal and U on and above it. */
  readonly matrix: Float64Array;
  private readonly swaps: Int32Array;

  constructor(private readonly n: number) {
    this.matrix = new Float64Array(n * n);
    this.swaps = new Int32Array(n);
  }

  /** False if A is singular or holds NaN. */
  factor(): boolean {
    const { matrix, n } = this;
    for (let j = 0; j < n; j++) {
      this.pivot(j);
      const pivot = matrix[j * n + j];
      if (!(Math.abs(pivot) > 0)) return false;
      const inverse = 1 / pivot;
      for (let i = j + 1; i < n; i++) {
        const multiplier = matrix[i * n + j] * inverse;
        matrix[i * n + j] = multiplier;
        if (multiplier === 0) continue;
        for (let l = j + 1; l < n; l++) matrix[i * n + l] -= multiplier * matrix[j * n + l];
      }
    }
    return true;
  }

  /** Replaces x with A⁻¹x. */
  solve(x: Float64Array): void {
    const { matrix, n, swaps } = this;
    for (let i = 0; i < n; i++) {
      let sum = x[swaps[i]];
      x[swaps[i]] = x[i];
      for (let j = 0; j < i; j++) sum -= matrix[i * n + j] * x[j];
      x[i] = sum;
    }
    for (let i = n - 1; i >= 0; i--) {
      let sum = x[i];
      for (let j = i + 1; j < n; j++) sum -= matrix[i * n + j] * x[j];
      x[i] = sum / matrix[i * n + i];
    }
  }

  /** Replaces x with (A′)⁻¹x. */
  solveTransposed(x: Float64Array): void {
    const { matrix, n, swaps } = this;
    for (let i = 0; i < n; i++) {
      let sum = x[i];
      for (let j = 0; j < i; j++) sum -= matrix[j * n + i] * x[j];
      x[i] = sum / matrix[i * n + i];
    }
    for (let i = n - 1; i >= 0; i--) for (let j = i + 1; j < n; j++) x[i] -= matrix[j * n + i] * x[j];
    for (let i = n - 1; i >= 0; i--) {
      const held = x[i];
      x[i] = x[swaps[i]];
      x[swaps[i]] = held;
    }
  }

  private pivot(j: number): void {
    const { matrix, n } = this;
    let best = j;
    for (let i = j + 1; i < n; i++) if (Math.abs(matrix[i * n + j]) > Math.abs(matrix[best * n + j])) best = i;
    this.swaps[j] = best;
    if (best === j) return;
    for (let l = 0; l < n; l++) {
      const held = matrix[j * n + l];
      matrix[j * n + l] = matrix[best * n + l];
      matrix[best * n + l] = held;
    }
  }
}
