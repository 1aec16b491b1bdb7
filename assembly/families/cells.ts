// The workspace of a family's kernel, which is `Cells` of `glm/family.ts` with a table of points for each run of rows.
// A kernel does the ordinary rows. It leaves those with a missing outcome or an extreme predictor to the family's
// JavaScript, and so needs no floors and no limits of its own.
import { exp } from "../elementary";
import { at, gather, integer, mul, number, setInteger, setPair, splat, within } from "../lanes";

export let k = 0;
export let predictors = 0;
export let data: usize = 0;
export let width = 0;
export let base: usize = 0;
export let nRuns = 0;
/** Run i has the rows from runs[i] up to runs[i + 1]. */
export let runs: usize = 0;
/** runs × predictors × k. */
let points: usize = 0;
export let value: usize = 0;
export let derivative: usize = 0;
let left: usize = 0;
let nLeft = 0;

export function setRows(states: i32, count: i32, table: usize, columns: i32, bases: usize, list: usize): void {
  k = states;
  predictors = count;
  data = table;
  width = columns;
  base = bases;
  left = list;
}

export function setCells(starts: usize, count: i32, table: usize, values: usize, derivatives: usize): void {
  runs = starts;
  nRuns = count;
  points = table;
  value = values;
  derivative = derivatives;
  nLeft = 0;
}

/** How many rows the last kernel has listed as left. */
export function countLeft(): i32 {
  return nLeft;
}

// @inline
export function leave(row: i32): void {
  setInteger(left, nLeft++, row);
}

// @inline
export function nRows(): i32 {
  return integer(runs, nRuns);
}

// @inline
export function outcome(row: i32, column: i32): f64 {
  return number(data, row * width + column);
}

/** An outcome that is known to be a small whole number. */
// @inline
export function asInteger(y: f64): i32 {
  return reinterpret<i64>(y + 4503599627370496.0) as i32;
}

// @inline
export function pointsOf(run: i32, predictor: i32): usize {
  return at(points, (run * predictors + predictor) * k);
}

// @inline
export function valuesOf(row: i32): usize {
  return at(value, row * k);
}

// @inline
export function derivativesOf(row: i32, predictor: i32): usize {
  return at(derivative, (row * predictors + predictor) * k);
}

/** e^x, or NaN if |x| exceeds the limit. */
// @inline
export function moderateExp(x: v128, limit: f64): v128 {
  return v128.or(exp(x), f64x2.gt(mul(x, x), splat(limit * limit)));
}

/** Writes that of what each row adds to a predictor. */
export function rowExponentials(predictor: i32, limit: f64, out: usize): void {
  const step = predictors;
  const last = nRows() - 1;
  const parts = at(base, predictor);
  for (let r = 0; r <= last; r += 2)
    setPair(out, r, moderateExp(gather(at(parts, r * step), at(parts, min(r + 1, last) * step)), limit));
}

/** Writes it for k numbers. Returns 0 if all are moderate, and else NaN. */
export function stateExponentials(parts: usize, limit: f64, out: usize): f64 {
  let isExtreme = splat(0);
  for (let c = 0; c < k; c += 2) {
    const values = moderateExp(within(parts, c, k), limit);
    isExtreme = v128.or(isExtreme, f64x2.ne(values, values));
    setPair(out, c, values);
  }
  return v128.any_true(isExtreme) ? NaN : 0;
}
