// Categorical responses with logit links, by the formulas in `glm/families/`. In each, exp(row + state) is found as
// exp(row) × exp(state). `work` takes (rows + 7 × (k + 2)) × categories numbers.
import { exp, SMALLEST, one } from "../elementary";
import { add, at, atLeast, both, bytes, choose, div, even, first, integer, mul, number, pair, plus } from "../lanes";
import { setPair, setWithin, splat, sub, when } from "../lanes";
import { asInteger, derivativesOf, k, leave, nRows, nRuns, outcome, pointsOf, rowExponentials } from "./cells";
import { data, predictors, width, runs, stateExponentials, valuesOf } from "./cells";

/** The most that a row or a state may add to a logit. */
const LIMIT = 220.0;
const LEAST = memory.data<f64>([SMALLEST]);

/** With the odds o: value = (o or 1) / (1 + o), derivative = (1 or −o) / (1 + o). */
// @inline
function binaryPair(yes: v128, odds: v128, c: i32, k: i32, values: usize, derivatives: usize): void {
  const no = sub(one(), yes);
  const inverse = div(one(), add(one(), odds));
  setWithin(values, c, k, mul(plus(no, yes, odds), inverse));
  setWithin(derivatives, c, k, mul(sub(yes, mul(no, odds)), inverse));
}

// @inline
function binaryRows(from: i32, to: i32, predictor: i32, column: i32, rowOdds: usize, stateOdds: usize, k: i32): void {
  const step = bytes(width);
  const derivativeStep = bytes(predictors * k);
  let y = at(data, from * width + column);
  let values = valuesOf(from);
  let derivatives = derivativesOf(from, predictor);
  for (let row = from; row < to; row++, y += step, values = at(values, k), derivatives += derivativeStep) {
    const yes = both(y, 0);
    const own = both(rowOdds, row);
    if (isNaN(first(add(yes, own)))) leave(row);
    else {
      binaryPair(yes, mul(own, pair(stateOdds, 0)), 0, k, values, derivatives);
      if (k > 2) binaryPair(yes, mul(own, pair(stateOdds, 2)), 2, k, values, derivatives);
      for (let c = 4; c < k; c += 2) binaryPair(yes, mul(own, pair(stateOdds, c)), c, k, values, derivatives);
    }
  }
}

export function binaryLogit(predictor: i32, column: i32, _categories: i32, _constants: usize, work: usize): void {
  const stateOdds = at(work, even(nRows()));
  rowExponentials(predictor, LIMIT, work);
  for (let run = 0; run < nRuns; run++) {
    const from = integer(runs, run);
    const to = integer(runs, run + 1);
    if (isNaN(stateExponentials(pointsOf(run, predictor), LIMIT, stateOdds)))
      for (let row = from; row < to; row++) leave(row);
    else if (k === 1) binaryRows(from, to, predictor, column, work, stateOdds, 1);
    else if (k === 2) binaryRows(from, to, predictor, column, work, stateOdds, 2);
    else if (k === 3) binaryRows(from, to, predictor, column, work, stateOdds, 3);
    else if (k === 4) binaryRows(from, to, predictor, column, work, stateOdds, 4);
    else binaryRows(from, to, predictor, column, work, stateOdds, k);
  }
}

/** 1 − e^−g, by its series where the difference would cancel. */
// @inline
function rise(g: v128, decay: v128): v128 {
  let series = one();
  for (let n = 9; n > 1; n--) series = sub(one(), mul(mul(g, splat(1.0 / n)), series));
  return choose(f64x2.lt(g, splat(0.0625)), mul(g, series), sub(one(), decay));
}

/**
 * Fills, for each category, four rows of k numbers made even: the states' share of the odds against reaching it and of
 * the odds of passing it, 1 − exp(−g) for its gap g, and the derivative of the log of that. Then come the gaps.
 * Returns 0, or NaN if some are extreme.
 */
function prepareCuts(run: i32, predictor: i32, cuts: i32, table: usize, gaps: usize): f64 {
  const size = even(k);
  let fault = stateExponentials(pointsOf(run, predictor), LIMIT, at(table, size));
  for (let j = 1; j < cuts; j++) fault += stateExponentials(pointsOf(run, predictor + j), LIMIT, at(gaps, j * size));
  for (let c = 0; c < k; c += 2) {
    let odds = pair(table, size + c);
    setPair(table, c, splat(0));
    setPair(table, 2 * size + c, one());
    for (let y = 1; y <= cuts; y++) {
      const own = at(table, 4 * y * size + c);
      setPair(own, 0, div(one(), odds));
      setPair(own, size, splat(0));
      setPair(own, 2 * size, one());
      if (y === cuts) break;
      const gap = pair(gaps, y * size + c);
      const decay = exp(atLeast(f64x2.neg(gap), splat(-3 * LIMIT)));
      const factor = rise(gap, decay);
      odds = mul(odds, decay);
      setPair(own, size, odds);
      setPair(own, 2 * size, factor);
      setPair(own, 3 * size, div(mul(gap, decay), factor));
    }
    if (v128.any_true(f64x2.lt(odds, splat(1e-96)))) fault = NaN;
  }
  return fault;
}

/**
 * With q the odds against reaching y and p those of passing it: value = (1 − e^−g) / (1 + q)(1 + p). Leaves in `shifts`
 * the derivative in both cutpoints together, and in the next row that in the category's own gap.
 */
// @inline
function cumulativePair(
  odds: v128,
  against: v128,
  own: usize,
  gap: usize,
  c: i32,
  k: i32,
  values: usize,
  derivatives: usize,
  shifts: usize,
): void {
  const size = even(k);
  const q = mul(against, pair(own, c));
  const p = mul(odds, pair(own, size + c));
  const reach = add(one(), q);
  const inverse = div(one(), mul(reach, add(one(), p)));
  const shift = mul(sub(p, q), inverse);
  setWithin(values, c, k, atLeast(mul(inverse, pair(own, 2 * size + c)), both(LEAST, 0)));
  setWithin(derivatives, c, k, sub(splat(0), shift));
  setPair(shifts, c, shift);
  setPair(shifts, size + c, plus(pair(own, 3 * size + c), pair(gap, c), mul(mul(p, reach), inverse)));
}

// @inline
function cumulativeRows(run: i32, predictor: i32, column: i32, cuts: i32, rowOdds: usize, table: usize, k: i32): void {
  const size = even(k);
  const gaps = at(table, 4 * (cuts + 1) * size);
  const shifts = at(gaps, (cuts + 1) * size);
  const fault = prepareCuts(run, predictor, cuts, table, gaps);
  for (let row = integer(runs, run), to = integer(runs, run + 1); row < to; row++) {
    if (isNaN(outcome(row, column) + number(rowOdds, row) + fault)) {
      leave(row);
      continue;
    }
    const y = asInteger(outcome(row, column));
    const own = at(table, 4 * y * size);
    const gap = at(gaps, y * size);
    const odds = both(rowOdds, row);
    const against = div(one(), odds);
    const values = valuesOf(row);
    let derivatives = derivativesOf(row, predictor);
    cumulativePair(odds, against, own, gap, 0, k, values, derivatives, shifts);
    if (k > 2) cumulativePair(odds, against, own, gap, 2, k, values, derivatives, shifts);
    for (let c = 4; c < k; c += 2) cumulativePair(odds, against, own, gap, c, k, values, derivatives, shifts);
    // A gap's derivative is a product of two rows: the gap and the shift below y, 1 and its own at y, and 0 above.
    // They are chosen by arithmetic, since a branch on y is wrongly foreseen half of the time.
    for (let j = 1; j < cuts; j++) {
      const isAbove = i32(j > y);
      const isOwn = i32(j === y);
      const factors = at(gaps, (j + (isAbove | isOwn) * (cuts + 3 + isAbove - j)) * size);
      const others = at(shifts, isOwn * size);
      derivatives = at(derivatives, k);
      setWithin(derivatives, 0, k, mul(pair(factors, 0), pair(others, 0)));
      if (k > 2) setWithin(derivatives, 2, k, mul(pair(factors, 2), pair(others, 2)));
      for (let c = 4; c < k; c += 2) setWithin(derivatives, c, k, mul(pair(factors, c), pair(others, c)));
    }
  }
}

/** After the table of `prepareCuts` and the gaps come two rows for the shifts, one of ones and one of zeros. */
export function cumulativeLogit(predictor: i32, column: i32, categories: i32, _constants: usize, work: usize): void {
  const table = at(work, even(nRows()));
  for (let c = 0; c < k; c += 2) {
    setPair(table, (5 * categories + 2) * even(k) + c, one());
    setPair(table, (5 * categories + 3) * even(k) + c, splat(0));
  }
  rowExponentials(predictor, LIMIT, work);
  for (let run = 0; run < nRuns; run++) {
    if (k === 1) cumulativeRows(run, predictor, column, categories - 1, work, table, 1);
    else if (k === 3) cumulativeRows(run, predictor, column, categories - 1, work, table, 3);
    else cumulativeRows(run, predictor, column, categories - 1, work, table, k);
  }
}

/** With p_j ∝ exp(η_j) and η_0 = 0: value = p_y, derivative in η_j = [y = j] − p_j. */
export function baselineLogit(predictor: i32, column: i32, categories: i32, _constants: usize, work: usize): void {
  const states = k;
  const size = even(states);
  const rows = even(nRows());
  const logits = categories - 1;
  const stateOdds = at(work, logits * rows);
  for (let j = 0; j < logits; j++) rowExponentials(predictor + j, LIMIT / 2, at(work, j * rows));
  for (let run = 0; run < nRuns; run++) {
    let fault = 0.0;
    for (let j = 0; j < logits; j++)
      fault += stateExponentials(pointsOf(run, predictor + j), LIMIT / 2, at(stateOdds, j * size));
    for (let row = integer(runs, run), to = integer(runs, run + 1); row < to; row++) {
      let check = outcome(row, column) + fault;
      for (let j = 0; j < logits; j++) check += number(work, j * rows + row);
      if (isNaN(check)) {
        leave(row);
        continue;
      }
      const y = asInteger(outcome(row, column));
      for (let c = 0; c < states; c += 2) {
        // Summing the others keeps 1 − p_y accurate as p_y nears 1.
        let others = v128.andnot(one(), when(y === 0));
        let own = one();
        for (let j = 0; j < logits; j++) {
          const odds = mul(both(work, j * rows + row), pair(stateOdds, j * size + c));
          own = choose(when(j + 1 === y), odds, own);
          others = add(others, v128.andnot(odds, when(j + 1 === y)));
        }
        const scale = div(one(), add(others, own));
        setWithin(valuesOf(row), c, states, mul(own, scale));
        for (let j = 0; j < logits; j++) {
          const odds = mul(both(work, j * rows + row), pair(stateOdds, j * size + c));
          setWithin(
            derivativesOf(row, predictor + j),
            c,
            states,
            mul(choose(when(j + 1 === y), others, f64x2.neg(odds)), scale),
          );
        }
      }
    }
  }
}
