import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { range } from "./arrays.js";

// A square matrix here is a Float64Array of n × n numbers, row by row. ml-matrix keeps an array for each row, so a call
// to it copies the matrix in and out. It gets the work in which that is lost: eigenvectors, and what is built from them.
// The comments compare speeds for n from 5 to 600, copies included.

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function norm(a: ArrayLike<number>): number {
  return Math.sqrt(dot(a, a));
}

/** a + factor × b. */
export function plus(a: Float64Array, b: ArrayLike<number>, factor = 1): Float64Array {
  const sum = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) sum[i] = a[i] + factor * b[i];
  return sum;
}

/** Matrix times vector. Copying the matrix for ml-matrix would cost ten times the product or more. */
export function multiply(matrix: Float64Array, vector: ArrayLike<number>): Float64Array {
  const n = vector.length;
  const product = new Float64Array(n);
  for (let i = 0; i < n; i++) {
    let sum = 0;
    for (let j = 0; j < n; j++) sum += matrix[i * n + j] * vector[j];
    product[i] = sum;
  }
  return product;
}

/** Adds factor × vv′ to the lower triangle. */
export function addOuter(matrix: Float64Array, vector: Float64Array, factor: number): void {
  const n = vector.length;
  for (let i = 0; i < n; i++) {
    const scaled = factor * vector[i];
    if (scaled === 0) continue;
    const row = i * n;
    for (let j = 0; j <= i; j++) matrix[row + j] += scaled * vector[j];
  }
}

/** Copies the lower triangle over the upper one. */
export function mirror(matrix: Float64Array, n: number): Float64Array {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) matrix[j * n + i] = matrix[i * n + j];
  }
  return matrix;
}

/**
 * The lower triangle L with LL′ = matrix + ridge × I, or null if that is not positive definite. Only the matrix's lower
 * triangle is read. Every step of a trust region tries several ridges, so this stops at the first bad pivot. ml-matrix's
 * goes on to the end, is 2 to 4 times slower, and refuses a matrix that is not symmetric to the last bit.
 */
export function cholesky(matrix: Float64Array, n: number, ridge = 0): Float64Array | null {
  const lower = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = matrix[i * n + j];
      for (let l = 0; l < j; l++) sum -= lower[i * n + l] * lower[j * n + l];
      if (j < i) lower[i * n + j] = sum / lower[j * n + j];
      else if (sum + ridge > 0) lower[i * n + i] = Math.sqrt(sum + ridge);
      else return null;
    }
  }
  return lower;
}

/** Solves Lx = b. ml-matrix has no solver for one triangle. */
export function solveLower(lower: ArrayLike<number>, b: ArrayLike<number>): Float64Array {
  const n = b.length;
  const x = new Float64Array(n);
  for (let i = 0; i < n; i++) {
    let sum = b[i];
    for (let j = 0; j < i; j++) sum -= lower[i * n + j] * x[j];
    x[i] = sum / lower[i * n + i];
  }
  return x;
}

/** Solves L′x = b. */
export function solveUpper(lower: ArrayLike<number>, b: ArrayLike<number>): Float64Array {
  const n = b.length;
  const x = new Float64Array(n);
  for (let i = n - 1; i >= 0; i--) {
    let sum = b[i];
    for (let j = i + 1; j < n; j++) sum -= lower[j * n + i] * x[j];
    x[i] = sum / lower[i * n + i];
  }
  return x;
}

/** Solves LL′x = b. */
export function solveCholesky(lower: ArrayLike<number>, b: ArrayLike<number>): Float64Array {
  return solveUpper(lower, solveLower(lower, b));
}

/** (LL′)⁻¹. */
export function invertCholesky(lower: Float64Array, n: number): Float64Array {
  // Row j holds column j of L⁻¹, so that every sum runs along rows.
  const columns = new Float64Array(n * n);
  for (let j = 0; j < n; j++) {
    for (let i = j; i < n; i++) {
      let sum = Number(i === j);
      for (let l = j; l < i; l++) sum -= lower[i * n + l] * columns[j * n + l];
      columns[j * n + i] = sum / lower[i * n + i];
    }
  }
  const inverse = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (let l = i; l < n; l++) sum += columns[i * n + l] * columns[j * n + l];
      inverse[i * n + j] = sum;
    }
  }
  return mirror(inverse, n);
}

/** An eigenvalue and its unit vector. */
export interface Axis {
  value: number;
  vector: Float64Array;
}

/** The axes of a symmetric matrix, smallest eigenvalue first. */
export function eigen(matrix: Float64Array, n: number): Axis[] {
  if (n === 0) return [];
  const parts = new EigenvalueDecomposition(Matrix.from1DArray(n, n, matrix), { assumeSymmetric: true });
  const vectors = parts.eigenvectorMatrix;
  return parts.realEigenvalues
    .map((value, i) => ({ value, vector: Float64Array.from(vectors.getColumn(i)) }))
    .sort((a, b) => a.value - b.value);
}

/** Σ f(λ) vv′ over the given axes. */
export function fromAxes(axes: Axis[], n: number, f: (value: number) => number): Float64Array {
  if (axes.length === 0) return new Float64Array(n * n);
  const vectors = new Matrix(axes.map(({ vector }) => vector)).transpose();
  return Float64Array.from(vectors.mmulByTranspose(axes.map(({ value }) => f(value))).to1DArray());
}

/**
 * RMR′ for a symmetric M, where R has the given rows. A threshold model's M has up to 2,000 rows, which takes seconds,
 * and ml-matrix's two general products are more than twice as slow.
 */
export function congruence(rows: ArrayLike<number>[], matrix: Float64Array): Float64Array {
  const n = rows.length;
  const result = new Float64Array(n * n);
  const size = rows[0]?.length ?? 0;
  // The rows are often gradients of one parameter in a few others, so their zeros are skipped.
  const used = rows.map((row) => Int32Array.from(range(size).filter((a) => row[a] !== 0)));
  const product = new Float64Array(size);
  rows.forEach((row, i) => {
    product.fill(0);
    for (const a of used[i]) {
      const weight = row[a];
      for (let b = 0; b < size; b++) product[b] += weight * matrix[a * size + b];
    }
    for (let j = 0; j <= i; j++) {
      const [other, entries] = [rows[j], used[j]];
      let sum = 0;
      for (let e = 0; e < entries.length; e++) sum += other[entries[e]] * product[entries[e]];
      result[i * n + j] = sum;
    }
  });
  return mirror(result, n);
}

/** The product of these rows with any vector, skipping their zeros. */
export function sparseProduct(rows: Float64Array[]): (vector: Float64Array) => Float64Array {
  const used = rows.map((row) => Int32Array.from(range(row.length).filter((a) => row[a] !== 0)));
  const values = used.map((entries, i) => Float64Array.from(entries, (a) => rows[i][a]));
  return (vector) => {
    const product = new Float64Array(used.length);
    for (let i = 0; i < used.length; i++) {
      const entries = used[i];
      const row = values[i];
      let sum = 0;
      for (let e = 0; e < entries.length; e++) sum += row[e] * vector[entries[e]];
      product[i] = sum;
    }
    return product;
  };
}

export function rowsOf(matrix: Float64Array, n: number): Float64Array[] {
  return Array.from({ length: n }, (_, i) => matrix.subarray(i * n, (i + 1) * n));
}

/** The square part of a matrix in the given rows and columns. */
export function submatrix(matrix: Float64Array, n: number, kept: number[]): Float64Array {
  const part = new Float64Array(kept.length ** 2);
  kept.forEach((i, a) => kept.forEach((j, b) => (part[a * kept.length + b] = matrix[i * n + j])));
  return part;
}

/** The Moore-Penrose inverse of a covariance-like matrix, taken on the correlation scale so that units do not matter. */
export function generalisedInverse(
  matrix: Float64Array,
  n: number,
  tolerance = 1e-10,
): { inverse: Float64Array; rank: number } {
  const scale = Array.from({ length: n }, (_, i) => (matrix[i * n + i] > 0 ? 1 / Math.sqrt(matrix[i * n + i]) : 0));
  const rescale = (value: number, at: number): number => value * scale[Math.floor(at / n)] * scale[at % n];
  const axes = eigen(matrix.map(rescale), n).filter((axis) => axis.value > tolerance);
  return { inverse: fromAxes(axes, n, (value) => 1 / value).map(rescale), rank: axes.length };
}

/** The rows of the Jacobian of f at x, by central differences with the given step for each coordinate. */
export function jacobian(
  f: (x: Float64Array) => ArrayLike<number>,
  x: Float64Array,
  step: (coordinate: number) => number,
): Float64Array[] {
  const rows = Array.from(f(x), () => new Float64Array(x.length));
  for (let j = 0; j < x.length; j++) {
    const h = step(j);
    const [high, low] = [x[j] + h, x[j] - h];
    const above = f(x.with(j, high));
    const below = f(x.with(j, low));
    // Dividing by the step as it was rounded makes the derivative of x itself exactly 1.
    rows.forEach((row, i) => (row[j] = (above[i] - below[i]) / (high - low)));
  }
  return rows;
}

/** Takes from `rest` its part along each of some orthonormal axes, and returns those parts. */
export function orthogonalise(rest: Float64Array, axes: Float64Array[]): number[] {
  const parts = axes.map(() => 0);
  // The second round removes what rounding left of the first.
  for (let round = 0; round < 2; round++) {
    axes.forEach((axis, a) => {
      const along = dot(axis, rest);
      parts[a] += along;
      for (let i = 0; i < rest.length; i++) rest[i] -= along * axis[i];
    });
  }
  return parts;
}
