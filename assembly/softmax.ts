// Multinomial logits. A table is rows × width, and each k of its cells are one distribution.
import { exp, one } from "./elementary";
import {
  add,
  at,
  atLeast,
  div,
  even,
  integer,
  mul,
  number,
  pair,
  setNumber,
  setPair,
  splat,
  sub,
  total,
  within,
} from "./lanes";

/** The kinds of cell that have no parameters, as in `mixture/logit-cells.ts`. */
const REFERENCE = -1;
const FORBIDDEN = -2;

/** Takes the largest logit from each, for those that are too far out to be used as they are. */
function centre(logits: usize, stride: i32, cells: usize, k: i32, least: f64): void {
  let largest = splat(-Infinity);
  for (let d = 0; d < k; d++) {
    if (integer(cells, d) === REFERENCE) setPair(logits, d * stride, splat(0));
    if (integer(cells, d) !== FORBIDDEN) largest = atLeast(largest, pair(logits, d * stride));
  }
  for (let d = 0; d < k; d++)
    setPair(logits, d * stride, atLeast(sub(pair(logits, d * stride), largest), splat(least)));
}

/**
 * Writes the table of probabilities, with a row in each lane. `logits` is width × (rows made even), and is spoilt. No
 * logit counts as lower than `least` below its distribution's largest. The table needs room for an even number of rows.
 */
export function softmax(logits: usize, rows: i32, width: i32, k: i32, cells: usize, least: f64, table: usize): void {
  const stride = even(rows);
  const limit = splat(least * least * 0.25);
  for (let cell = 0; cell < width && rows & 1; cell++) setNumber(logits, cell * stride + rows, 0);
  for (let r = 0; r < rows; r += 2) {
    for (let group = 0; group < width; group += k) {
      const own = at(logits, group * stride + r);
      const kinds = cells + 4 * group;
      let farthest = splat(0);
      for (let d = 0; d < k; d++)
        if (integer(kinds, d) >= 0) farthest = atLeast(farthest, mul(pair(own, d * stride), pair(own, d * stride)));
      const isFar = v128.any_true(f64x2.gt(farthest, limit));
      if (isFar) centre(own, stride, kinds, k, least);
      let sum = splat(0);
      for (let d = 0; d < k; d++) {
        const kind = integer(kinds, d);
        const odds = kind === FORBIDDEN ? splat(0) : kind === REFERENCE && !isFar ? one() : exp(pair(own, d * stride));
        setPair(own, d * stride, odds);
        sum = add(sum, odds);
      }
      const scale = div(one(), sum);
      for (let d = 0, out = at(table, r * width + group); d < k; d++, out += 8) {
        const probability = mul(pair(own, d * stride), scale);
        v128.store64_lane(out, probability, 0);
        v128.store64_lane(at(out, width), probability, 1);
      }
    }
  }
}

/** Writes each distribution's total count N, and each cell's count − N × probability. */
export function residuals(value: usize, count: usize, distributions: i32, k: i32, totals: usize, out: usize): void {
  for (let i = 0, cell = 0; i < distributions; i++, cell += k) {
    let sums = splat(0);
    for (let d = 0; d < k; d += 2) sums = add(sums, within(at(count, cell), d, k));
    const sum = splat(total(sums));
    // What an odd distribution writes past its end is written again by the next.
    for (let d = cell; d < cell + k; d += 2) setPair(out, d, sub(pair(count, d), mul(sum, pair(value, d))));
    v128.store64_lane(at(totals, i), sum, 0);
  }
}

/**
 * For the logits of cells d and e of a distribution, writes each row's information N p_d ([d = e] − p_e). With
 * `ofGradients` it writes Σ count × the product of their gradients, which is that and [d = e] r_d − r_d p_e − r_e p_d.
 */
export function weighLogits(
  value: usize,
  residual: usize,
  totals: usize,
  rows: i32,
  width: i32,
  k: i32,
  d: i32,
  e: i32,
  ofGradients: bool,
  out: usize,
): void {
  const same: f64 = d === e ? 1 : 0;
  for (let r = 0, i = d / k, groups = width / k; r < rows; r++, i += groups) {
    const pd = number(value, r * width + d);
    const rest = same - number(value, r * width + e);
    let weight = number(totals, i) * pd * rest;
    if (ofGradients) weight += number(residual, r * width + d) * rest - number(residual, r * width + e) * pd;
    setNumber(out, r, weight);
  }
}

/** Writes [cell = own] − p_own for the k cells of own's distribution, every `stride` numbers. */
export function logitGradients(value: usize, rows: i32, width: i32, k: i32, own: i32, out: usize, stride: i32): void {
  const place = own % k;
  for (let r = 0; r < rows; r++) {
    const p = number(value, r * width + own);
    for (let d = 0; d < k; d++) setNumber(out, r * stride + d, -p);
    setNumber(out, r * stride + place, 1 - p);
  }
}
