import { cholesky } from "../../../numeric/linear.js";

/** A column as (x - centre) / scale, which lies within [-1, 1]. A scale of 0 marks a constant. */
export interface Scaled {
  values: Float64Array;
  centre: number;
  scale: number;
  /** If so, x / scale lies there too. */
  spansZero?: boolean;
}

/** The least mean square of any combination of such columns, with weights of length 1. It is far above rounding. */
const CLEAR = 1e-10;
/** The rows of the first attempt: this many, and a few more for each column. */
const SAMPLE = 256;
const TILE = 64;

/** Adds the products of [1 X] at every `stride`th row to a lower triangle. Zeros are skipped, so dummies cost little. */
function productsOf(columns: Scaled[], rows: Int32Array, intercept: boolean, stride: number): Float64Array {
  const n = columns.length + 1;
  const products = new Float64Array(n * n);
  const places = new Int32Array(TILE * n);
  const entries = new Float64Array(TILE * n);
  const counts = new Int32Array(TILE);
  for (let from = 0; from < rows.length; from += TILE * stride) {
    const size = Math.min(TILE, Math.ceil((rows.length - from) / stride));
    counts.fill(Number(intercept));
    for (let i = 0; i < size; i++) entries[i * n] = 1;
    for (let j = 1; j < n; j++) {
      const { values, centre, scale, spansZero } = columns[j - 1];
      const origin = spansZero ? 0 : centre;
      for (let i = 0; i < size; i++) {
        const value = values[rows[from + i * stride]] - origin;
        if (value === 0) continue;
        places[i * n + counts[i]] = j;
        entries[i * n + counts[i]++] = value / scale;
      }
    }
    for (let i = 0; i < size; i++) {
      for (let a = i * n; a < i * n + counts[i]; a++)
        for (let b = i * n, line = places[a] * n; b <= a; b++) products[line + places[b]] += entries[a] * entries[b];
    }
  }
  if (!intercept) products[0] = rows.length;
  return products;
}

/**
 * Whether the columns are so far from collinear that their products show it. More rows only add to those, so a sample
 * can settle the matter. Most designs pass, and are spared a QR decomposition.
 */
export function areFarFromCollinear(columns: Scaled[], rows: Int32Array, intercept: boolean): boolean {
  // An odd stride that is no multiple of 3 or 5 seldom keeps to the same waves.
  const stride = 30 * Math.floor(rows.length / (SAMPLE + 8 * columns.length) / 30) + 11;
  return [stride, 1].some((each) =>
    cholesky(productsOf(columns, rows, intercept, each), columns.length + 1, -CLEAR * rows.length),
  );
}
