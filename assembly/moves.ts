// A chain's transitions, as its recursions want them. Rows have k numbers made even, and end in 0 if k is odd.
import { add, addPair, at, both, even, integer, mul, pair, plus, setInteger, setPair, splat, within } from "./lanes";

/** Writes each of some k × k matrices in that form, and its transpose, by squares of four numbers. */
// @inline
function layOutWith(value: usize, count: i32, k: i32, matrices: usize, transposes: usize): void {
  const width = even(k);
  for (let r = 0; r < count; r++) {
    for (let c = 0; c < k; c += 2) {
      const source = at(value, (r * k + c) * k);
      const row = at(matrices, (r * k + c) * width);
      for (let d = 0; d < k; d += 2) {
        const upper = within(source, d, k);
        const lower = c + 1 < k ? within(at(source, k), d, k) : splat(0);
        const column = at(transposes, (r * k + d) * width + c);
        setPair(row, d, upper);
        if (c + 1 < k) setPair(row, width + d, lower);
        setPair(column, 0, v128.shuffle<f64>(upper, lower, 0, 2));
        if (d + 1 < k) setPair(column, width, v128.shuffle<f64>(upper, lower, 1, 3));
      }
    }
  }
}

export function layOutMoves(value: usize, count: i32, k: i32, matrices: usize, transposes: usize): void {
  if (k === 2) layOutWith(value, count, 2, matrices, transposes);
  else if (k === 3) layOutWith(value, count, 3, matrices, transposes);
  else layOutWith(value, count, k, matrices, transposes);
}

/** For each even column d, the first and the end of the rows that are not 0 in d or d + 1: band[d] and band[d + 1]. */
export function findBand(matrices: usize, count: i32, k: i32, band: usize): void {
  for (let d = 0; d < k; d += 2) {
    let from = k;
    let to = 0;
    for (let row = 0; row < count * k && to - from < k; row++) {
      if (!v128.any_true(pair(matrices, row * even(k) + d))) continue;
      from = min(from, row % k);
      to = max(to, (row % k) + 1);
    }
    setInteger(band, d, from);
    setInteger(band, d + 1, to);
  }
}

// @inline
function term(weights: usize, column: usize, c: i32, k: i32): v128 {
  return mul(both(weights, c), pair(column, c * even(k)));
}

/** Columns d and d + 1 of weights′ × matrix. `isFew` says that k is a constant from 5 to 8, so the sum is written out. */
// @inline
export function weightedRows(weights: usize, matrix: usize, d: i32, k: i32, isFew: bool, band: usize): v128 {
  const column = at(matrix, d);
  if (isFew) {
    let sum = add(add(term(weights, column, 0, k), term(weights, column, 1, k)), term(weights, column, 2, k));
    let rest = add(term(weights, column, 3, k), term(weights, column, 4, k));
    if (k > 5) rest = add(rest, term(weights, column, 5, k));
    if (k > 6) sum = add(sum, term(weights, column, 6, k));
    if (k > 7) rest = add(rest, term(weights, column, 7, k));
    return add(sum, rest);
  }
  const to = integer(band, d + 1);
  let c = integer(band, d);
  let one = splat(0);
  let other = one;
  for (; c + 3 < to; c += 4) {
    one = add(one, add(term(weights, column, c, k), term(weights, column, c + 1, k)));
    other = add(other, add(term(weights, column, c + 2, k), term(weights, column, c + 3, k)));
  }
  for (; c < to; c++) one = plus(one, both(weights, c), pair(column, c * even(k)));
  return add(one, other);
}

/** The same for k from 2 to 4, with the weights in two vectors, so that no step waits for memory. */
// @inline
export function weightedFew(low: v128, high: v128, matrix: usize, d: i32, k: i32): v128 {
  const column = at(matrix, d);
  const sum = plus(
    mul(v128.shuffle<f64>(low, low, 0, 0), pair(column, 0)),
    v128.shuffle<f64>(low, low, 1, 1),
    pair(column, even(k)),
  );
  if (k === 2) return sum;
  const third = mul(v128.shuffle<f64>(high, high, 0, 0), pair(column, 8));
  return add(sum, k === 3 ? third : plus(third, v128.shuffle<f64>(high, high, 1, 1), pair(column, 12)));
}

// @inline
function addTerm(weights: usize, column: usize, c: i32, k: i32, value: v128): void {
  addPair(column, c * even(k), mul(both(weights, c), value));
}

/** Adds weights × value′ to columns d and d + 1 of a matrix. */
// @inline
export function addToRows(weights: usize, matrix: usize, d: i32, k: i32, isFew: bool, band: usize, value: v128): void {
  const column = at(matrix, d);
  if (isFew) {
    addTerm(weights, column, 0, k, value);
    addTerm(weights, column, 1, k, value);
    if (k > 2) addTerm(weights, column, 2, k, value);
    if (k > 3) addTerm(weights, column, 3, k, value);
    if (k > 4) addTerm(weights, column, 4, k, value);
    if (k > 5) addTerm(weights, column, 5, k, value);
    if (k > 6) addTerm(weights, column, 6, k, value);
    if (k > 7) addTerm(weights, column, 7, k, value);
    return;
  }
  const to = integer(band, d + 1);
  let c = integer(band, d);
  for (; c + 1 < to; c += 2) {
    addTerm(weights, column, c, k, value);
    addTerm(weights, column, c + 1, k, value);
  }
  if (c < to) addTerm(weights, column, c, k, value);
}

/** A move's count is its probability times the derivative of the log-likelihood in it. */
export function countMoves(value: usize, derivatives: usize, rows: i32, k: i32, count: usize): void {
  // In this order, what an odd row writes past its end is written again by the next.
  for (let row = 0; row < rows; row++, value = at(value, k), count = at(count, k))
    for (let d = 0; d < k; d += 2, derivatives += 16) setPair(count, d, mul(pair(value, d), v128.load(derivatives)));
}
