// Sums over an emission's tables: `count` and `value` are rows × k, and `derivative` is rows × predictors × k.
// Run i has the rows from runs[i] up to runs[i + 1].
import { add, addPair, addWithin, at, even, integer, mul, number, pair, setNumber } from "./lanes";
import { setWithin, splat, sub, total, within } from "./lanes";

// @inline
function sumScoresOf(
  k: i32,
  predictors: i32,
  count: usize,
  derivative: usize,
  from: i32,
  to: i32,
  byPoint: usize,
  byRow: usize,
): void {
  for (let r = from; r < to; r++) {
    const counts = at(count, r * k);
    for (let j = 0; j < predictors; j++) {
      const derivatives = at(derivative, (r * predictors + j) * k);
      let sum = splat(0);
      for (let c = 0; c < k; c += 2) {
        const term = mul(within(counts, c, k), within(derivatives, c, k));
        addPair(byPoint, j * even(k) + c, term);
        sum = add(sum, term);
      }
      setNumber(byRow, r * predictors + j, total(sum));
    }
  }
}

/** The same for up to four states, whose sums stay in registers. */
// @inline
function sumFewScores(
  k: i32,
  predictors: i32,
  count: usize,
  derivative: usize,
  from: i32,
  to: i32,
  byPoint: usize,
  byRow: usize,
): void {
  for (let j = 0; j < predictors; j++) {
    let low = splat(0);
    let high = low;
    for (let r = from; r < to; r++) {
      const counts = at(count, r * k);
      const derivatives = at(derivative, (r * predictors + j) * k);
      let sum = mul(within(counts, 0, k), within(derivatives, 0, k));
      low = add(low, sum);
      if (k > 2) {
        const term = mul(within(counts, 2, k), within(derivatives, 2, k));
        high = add(high, term);
        sum = add(sum, term);
      }
      setNumber(byRow, r * predictors + j, total(sum));
    }
    addPair(byPoint, j * even(k), low);
    if (k > 2) addPair(byPoint, j * even(k) + 2, high);
  }
}

/** Sums count × derivative: into `byRow`, rows × predictors, and `byPoint`, runs × predictors × (k made even). */
export function sumScores(
  k: i32,
  predictors: i32,
  count: usize,
  derivative: usize,
  runs: usize,
  nRuns: i32,
  byPoint: usize,
  byRow: usize,
): void {
  for (let run = 0; run < nRuns; run++, byPoint = at(byPoint, predictors * even(k))) {
    const end = integer(runs, run + 1);
    for (let from = integer(runs, run); from < end; from += 128) {
      const to = min(from + 128, end);
      if (k === 1) sumFewScores(1, predictors, count, derivative, from, to, byPoint, byRow);
      else if (k === 3) sumFewScores(3, predictors, count, derivative, from, to, byPoint, byRow);
      else if (k <= 4) sumFewScores(k, predictors, count, derivative, from, to, byPoint, byRow);
      else sumScoresOf(k, predictors, count, derivative, from, to, byPoint, byRow);
    }
  }
}

/**
 * Writes count × (lower − upper) × `inverse` for one predictor's derivatives at two nearby points: into `byCell`,
 * rows × k, and summed into `byRow` and `totals`. Cells that do not count, or have no value at either point, get 0.
 */
export function weighCurvature(
  k: i32,
  predictors: i32,
  from: i32,
  to: i32,
  count: usize,
  upperValue: usize,
  lowerValue: usize,
  upper: usize,
  lower: usize,
  inverse: f64,
  byCell: usize,
  byRow: usize,
  totals: usize,
): void {
  const least = splat(1e-30);
  // Two states go through many rows at a time, so that their total stays in a register.
  for (let start = from; start < to; start += 64) {
    for (let c = 0, end = min(start + 64, to); c < k; c += 2) {
      const lanes = i64x2.replace_lane(i64x2.splat(-1), 1, c + 1 < k ? -1 : 0);
      let sum = splat(0);
      for (
        let r = start, cell = start * k + c, own = start * predictors * k + c;
        r < end;
        r++, cell += k, own += predictors * k
      ) {
        const counts = v128.and(pair(count, cell), lanes);
        const isUsed = v128.and(
          f64x2.ge(counts, least),
          f64x2.ge(f64x2.abs(add(pair(upperValue, cell), pair(lowerValue, cell))), splat(0)),
        );
        const weight = v128.and(mul(mul(counts, sub(pair(lower, own), pair(upper, own))), splat(inverse)), isUsed);
        setWithin(at(byCell, cell - c), c, k, weight);
        setNumber(byRow, r, c === 0 ? total(weight) : number(byRow, r) + total(weight));
        sum = add(sum, weight);
      }
      addWithin(totals, c, k, sum);
    }
  }
}
