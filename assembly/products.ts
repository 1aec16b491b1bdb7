// Products with a matrix X of covariates, rows × columns. A dense X has a row every `stride` numbers. A sparse one has,
// for row r, the entries from starts[r] up to starts[r + 1], each with its place (the column) and its value.
import { add, addNumber, addWithin, at, both, bytes, integer, mul, number } from "./lanes";
import { pair, plus, setNumber, setPair, splat, total, within } from "./lanes";

/** Rows are taken this many at a time, so that they stay in cache. */
const TILE = 128;

/** out[r × outStride] = origin + x_r′β. */
export function multiply(
  x: usize,
  stride: i32,
  columns: i32,
  rows: i32,
  beta: usize,
  origin: f64,
  out: usize,
  outStride: i32,
): void {
  const step = bytes(stride);
  let r = 0;
  for (; r + 3 < rows; r += 4, x += 4 * step) {
    let s0 = splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let a = 0; a < columns; a += 2) {
      const slopes = within(beta, a, columns);
      s0 = plus(s0, slopes, within(x, a, columns));
      s1 = plus(s1, slopes, within(x + step, a, columns));
      s2 = plus(s2, slopes, within(x + 2 * step, a, columns));
      s3 = plus(s3, slopes, within(x + 3 * step, a, columns));
    }
    setNumber(out, r * outStride, origin + total(s0));
    setNumber(out, (r + 1) * outStride, origin + total(s1));
    setNumber(out, (r + 2) * outStride, origin + total(s2));
    setNumber(out, (r + 3) * outStride, origin + total(s3));
  }
  for (; r < rows; r++, x += step) {
    let sum = splat(0);
    for (let a = 0; a < columns; a += 2) sum = plus(sum, within(beta, a, columns), within(x, a, columns));
    setNumber(out, r * outStride, origin + total(sum));
  }
}

/** Adds four numbers to a row of `columns`, from column j on. */
// @inline
function addFour(row: usize, j: i32, columns: i32, low: v128, high: v128): void {
  if (j < columns) addWithin(row, j, columns, low);
  if (j + 2 < columns) addWithin(row, j + 2, columns, high);
}

/** Three rows of W′X, each for the four columns from j on. */
function addThreeByFour(w: usize, wStep: usize, x: usize, step: usize, rows: i32, out: usize, j: i32, n: i32): void {
  let a0 = splat(0);
  let a1 = a0;
  let b0 = a0;
  let b1 = a0;
  let c0 = a0;
  let c1 = a0;
  for (x = at(x, j); rows > 0; rows--, w += wStep, x += step) {
    const low = v128.load(x);
    const high = v128.load(x, 16);
    let weight = v128.load64_splat(w);
    a0 = plus(a0, weight, low);
    a1 = plus(a1, weight, high);
    weight = v128.load64_splat(w, 8);
    b0 = plus(b0, weight, low);
    b1 = plus(b1, weight, high);
    weight = v128.load64_splat(w, 16);
    c0 = plus(c0, weight, low);
    c1 = plus(c1, weight, high);
  }
  addFour(out, j, n, a0, a1);
  addFour(at(out, n), j, n, b0, b1);
  addFour(at(out, 2 * n), j, n, c0, c1);
}

/** One row of W′X, for the twelve columns from j on. */
function addOneByTwelve(w: usize, wStep: usize, x: usize, step: usize, rows: i32, out: usize, j: i32, n: i32): void {
  let s0 = splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let s4 = s0;
  let s5 = s0;
  for (x = at(x, j); rows > 0; rows--, w += wStep, x += step) {
    const weight = v128.load64_splat(w);
    s0 = plus(s0, weight, v128.load(x));
    s1 = plus(s1, weight, v128.load(x, 16));
    s2 = plus(s2, weight, v128.load(x, 32));
    if (n - j <= 6) continue;
    s3 = plus(s3, weight, v128.load(x, 48));
    s4 = plus(s4, weight, v128.load(x, 64));
    s5 = plus(s5, weight, v128.load(x, 80));
  }
  addFour(out, j, n, s0, s1);
  addFour(out, j + 4, n, s2, s3);
  addFour(out, j + 8, n, s4, s5);
}

/** Adds W′X to `out`, m × n. With `lower`, only the lower triangle is sure to be filled. */
function addTile(
  w: usize,
  wStep: usize,
  m: i32,
  x: usize,
  step: usize,
  n: i32,
  rows: i32,
  out: usize,
  lower: bool,
): void {
  let i = 0;
  for (; i + 2 < m; i += 3) {
    const end = lower ? i + 3 : n;
    for (let j = 0; j < end; j += 4) addThreeByFour(at(w, i), wStep, x, step, rows, at(out, i * n), j, n);
  }
  for (; i < m; i++)
    for (let j = 0; j < n; j += 12) addOneByTwelve(at(w, i), wStep, x, step, rows, at(out, i * n), j, n);
}

/** Adds W′X to `out`, m × columns, where W is rows × m. */
export function addProducts(
  x: usize,
  stride: i32,
  columns: i32,
  rows: i32,
  w: usize,
  wStride: i32,
  m: i32,
  out: usize,
): void {
  for (let r = 0; r < rows; r += TILE)
    addTile(
      at(w, r * wStride),
      bytes(wStride),
      m,
      at(x, r * stride),
      bytes(stride),
      columns,
      min(TILE, rows - r),
      out,
      false,
    );
}

/** Adds Σ w_r x_r x_r′ to the lower triangle of `out`, and spoils the rest. `work` takes 128 × (columns + 1) numbers. */
export function addSquares(x: usize, stride: i32, columns: i32, rows: i32, w: usize, out: usize, work: usize): void {
  const width = (columns + 1) & ~1;
  for (let from = 0; from < rows; from += TILE) {
    const count = min(TILE, rows - from);
    const tile = at(x, from * stride);
    for (let r = 0; r < count; r++) {
      const weight = both(w, from + r);
      for (let a = 0; a < columns; a += 2) setPair(work, r * width + a, mul(weight, pair(tile, r * stride + a)));
    }
    addTile(work, bytes(width), columns, tile, bytes(stride), columns, count, out, true);
  }
}

/** Adds the sums of the columns of W, rows × m, to `out`. */
export function addColumnSums(w: usize, m: i32, rows: i32, out: usize): void {
  for (let from = 0; from < rows; from += TILE) {
    for (let i = 0; i < m; i += 2) {
      let sum = splat(0);
      for (let r = from, end = min(from + TILE, rows); r < end; r++) sum = add(sum, pair(w, r * m + i));
      addWithin(out, i, m, sum);
    }
  }
}

export function multiplySparse(
  starts: usize,
  places: usize,
  values: usize,
  rows: i32,
  beta: usize,
  origin: f64,
  out: usize,
  outStride: i32,
): void {
  for (let r = 0, e = integer(starts, 0); r < rows; r++) {
    let sum = origin;
    for (const end = integer(starts, r + 1); e < end; e++) sum += number(values, e) * number(beta, integer(places, e));
    setNumber(out, r * outStride, sum);
  }
}

export function addSparseProducts(
  starts: usize,
  places: usize,
  values: usize,
  columns: i32,
  rows: i32,
  w: usize,
  wStride: i32,
  m: i32,
  out: usize,
): void {
  for (let r = 0; r < rows; r++) {
    for (let i = 0, end = integer(starts, r + 1); i < m; i++) {
      const weight = number(w, r * wStride + i);
      for (let e = integer(starts, r); e < end; e++)
        addNumber(out, i * columns + integer(places, e), weight * number(values, e));
    }
  }
}

export function addSparseSquares(
  starts: usize,
  places: usize,
  values: usize,
  columns: i32,
  rows: i32,
  w: usize,
  out: usize,
): void {
  for (let r = 0; r < rows; r++) {
    const begin = integer(starts, r);
    for (let e = begin, end = integer(starts, r + 1); e < end; e++) {
      const row = at(out, integer(places, e) * columns);
      const weight = number(w, r) * number(values, e);
      for (let f = begin; f <= e; f++) addNumber(row, integer(places, f), weight * number(values, f));
    }
  }
}
