import { add, at, atLeast, both, div, mul, number, pair, plus } from "./lanes";
import { setNumber, setPair, setWithin, splat, sub, total, within } from "./lanes";

/** The least value that a family gives on the probability scale. */
export const SMALLEST = 1e-200;

/** 1.5 × 2^52. A sum with it is rounded to an integer, which is then in its lowest bits. */
const ROUNDER = 6755399441055744.0;

// Constants are read from memory, since V8 builds one that is in the code afresh at each use.

/** That and the bias of an exponent; 1 / log 2; log 2 in two parts, the first short enough for exact products; and 1. */
const REDUCTION = memory.data<f64>([ROUNDER + 1023, Math.LOG2E, 0.6931471803691238, 1.9082149292705877e-10, 1]);
/** 1 / n! from n = 2 on. */
const EXP_SERIES = memory.data<f64>([
  1.0 / 2,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
  1.0 / 479001600,
  1.0 / 6227020800,
]);
/** 2 / n for odd n from 3 on. */
const LOG_SERIES = memory.data<f64>([
  2.0 / 3,
  2.0 / 5,
  2.0 / 7,
  2.0 / 9,
  2.0 / 11,
  2.0 / 13,
  2.0 / 15,
  2.0 / 17,
  2.0 / 19,
  2.0 / 21,
]);
const LOG_REDUCTION = memory.data<f64>([Math.SQRT1_2, ROUNDER, Math.LN2]);

// @inline
export function one(): v128 {
  return both(REDUCTION, 4);
}

// @inline
function line(series: usize, i: i32, x: v128): v128 {
  return plus(both(series, i), both(series, i + 1), x);
}

// @inline
function cubic(series: usize, i: i32, x: v128, square: v128): v128 {
  return plus(line(series, i, x), square, line(series, i + 2, x));
}

/** e^x = 2^n e^r for |x| ≤ 700, with the series in r up to its power 13. */
// @inline
export function exp(x: v128): v128 {
  const shifted = line(REDUCTION, 0, x);
  const n = sub(shifted, both(REDUCTION, 0));
  const r = sub(sub(x, mul(n, both(REDUCTION, 2))), mul(n, both(REDUCTION, 3)));
  const r2 = mul(r, r);
  const r4 = mul(r2, r2);
  const rest = plus(
    cubic(EXP_SERIES, 0, r, r2),
    r4,
    plus(cubic(EXP_SERIES, 4, r, r2), r4, cubic(EXP_SERIES, 8, r, r2)),
  );
  return mul(add(one(), plus(r, r2, rest)), i64x2.shl(shifted, 52));
}

/** log x = n log 2 + 2 atanh s, where x = 2^n (1 + s) / (1 − s) and |s| < 0.172. For positive normal numbers, and NaN. */
// @inline
export function log(x: v128): v128 {
  const exponent = i64x2.shr_u(i64x2.add(x, i64x2.sub(one(), both(LOG_REDUCTION, 0))), 52);
  const n = sub(v128.or(exponent, both(LOG_REDUCTION, 1)), both(REDUCTION, 0));
  const m = mul(x, i64x2.sub(i64x2.add(one(), one()), i64x2.shl(exponent, 52)));
  const s = div(sub(m, one()), add(m, one()));
  const z = mul(s, s);
  const z2 = mul(z, z);
  const z4 = mul(z2, z2);
  const series = plus(cubic(LOG_SERIES, 0, z, z2), z4, plus(cubic(LOG_SERIES, 4, z, z2), z4, line(LOG_SERIES, 8, z)));
  return plus(plus(add(s, s), mul(s, z), series), n, both(LOG_REDUCTION, 2));
}

/** log(1 + x) for x ≥ 0. The second term gives back what the sum has rounded away. */
// @inline
export function log1p(x: v128): v128 {
  const sum = add(one(), x);
  return add(log(sum), div(sub(x, sub(sum, one())), sum));
}

/** Writes e^x for each x ≤ 0, which is first raised to at least `least`. */
export function exponentials(source: usize, target: usize, count: i32, least: f64): void {
  for (let i = 0; i < count; i += 2) setWithin(target, i, count, exp(atLeast(pair(source, i), splat(least))));
}

export function logarithms(source: usize, target: usize, count: i32): void {
  for (let i = 0; i < count; i += 2) setWithin(target, i, count, log(pair(source, i)));
}

/** Multiplies one table of probabilities by another, or adds tables of logs. */
export function combine(target: usize, source: usize, count: i32, inLogs: bool): void {
  for (let i = 0; i < count; i += 2) {
    const a = pair(target, i);
    const b = pair(source, i);
    setPair(target, i, inLogs ? add(a, b) : atLeast(mul(a, b), splat(SMALLEST)));
  }
}

/** Σ weight × log value over the positive weights; the values are logs already if `inLogs`. */
export function weightedLogs(weights: usize, values: usize, count: i32, inLogs: bool): f64 {
  let sum = splat(0);
  for (let i = 0; i < count; i += 2) {
    const weight = within(weights, i, count);
    const logs = inLogs ? pair(values, i) : log(pair(values, i));
    sum = add(sum, v128.and(mul(weight, logs), f64x2.gt(weight, splat(0))));
  }
  return total(sum);
}

/** Takes from each row of k numbers its largest, and lists those. */
export function subtractLargest(source: usize, target: usize, rows: i32, k: i32, largest: usize): void {
  for (let r = 0; r < rows; r++) {
    const row = at(source, r * k);
    let most = splat(number(row, 0));
    for (let c = 1; c < k; c++) most = atLeast(most, splat(number(row, c)));
    for (let c = 0; c < k; c += 2) setWithin(at(target, r * k), c, k, sub(within(row, c, k), most));
    setNumber(largest, r, f64x2.extract_lane(most, 0));
  }
}

export function zero(array: usize, count: i32): void {
  memory.fill(array, 0, count << 3);
}
