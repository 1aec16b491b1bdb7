// A chain's transitions, as its recursions want them. Rows have k numbers made even, and end in 0 if k is odd.
import { add, addPair, at, both, even, integer, mul, number, pair, plus } from "./lanes";
import { setInteger, setNumber, splat } from "./lanes";

/** Up to this many states the sums over them are written out, and above it only the band of possible moves is summed. */
export const FEW = 8;

/** Writes each of some k × k matrices in that form, and its transpose. */
export function layOutMoves(value: usize, count: i32, k: i32, matrices: usize, transposes: usize): void {
  const width = even(k);
  for (let r = 0; r < count; r++) {
    const source = at(value, r * k * k);
    for (let c = 0; c < k; c++) {
      const row = (r * k + c) * width;
      setNumber(matrices, row + width - 1, 0);
      setNumber(transposes, row + width - 1, 0);
      for (let d = 0; d < k; d++) {
        setNumber(matrices, row + d, number(source, c * k + d));
        setNumber(transposes, row + d, number(source, d * k + c));
      }
    }
  }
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

/** Columns d and d + 1 of weights′ × matrix. `isFew` and then k are constants where this is inlined. */
// @inline
export function weightedRows(weights: usize, matrix: usize, d: i32, k: i32, isFew: bool, band: usize): v128 {
  const column = at(matrix, d);
  if (isFew) {
    let sum = add(term(weights, column, 0, k), term(weights, column, 1, k));
    if (k === 3) sum = add(sum, term(weights, column, 2, k));
    if (k > 3) sum = add(sum, add(term(weights, column, 2, k), term(weights, column, 3, k)));
    if (k <= 4) return sum;
    let rest = term(weights, column, 4, k);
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
  for (let row = 0; row < rows; row++) {
    for (let d = 0; d < k; d++) {
      const probability = number(value, row * k + d);
      setNumber(count, row * k + d, probability === 0 ? 0 : probability * number(derivatives, row * even(k) + d));
    }
  }
}
