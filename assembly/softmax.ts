// Multinomial logits. A table is rows × width, and each k of its cells are one distribution.
import { exponentials, subtractLargest } from "./elementary";
import { at, number, setNumber } from "./lanes";

/** Turns logits into probabilities. A cell gets 0 where `allowed`, a row of 0 and 1, says so. `work` has one number for each distribution. */
export function softmax(table: usize, rows: i32, width: i32, k: i32, allowed: usize, least: f64, work: usize): void {
  subtractLargest(table, table, rows * (width / k), k, work);
  exponentials(table, table, rows * width, least);
  for (let r = 0; r < rows; r++) {
    for (let group = 0; group < width; group += k) {
      const odds = at(table, r * width + group);
      let sum = 0.0;
      for (let d = 0; d < k; d++) sum += number(odds, d) * number(allowed, group + d);
      const scale = 1 / sum;
      for (let d = 0; d < k; d++) setNumber(odds, d, number(odds, d) * number(allowed, group + d) * scale);
    }
  }
}

/** Writes each distribution's total count N, and each cell's count − N × probability. */
export function residuals(value: usize, count: usize, distributions: i32, k: i32, totals: usize, out: usize): void {
  for (let i = 0; i < distributions; i++) {
    let sum = 0.0;
    for (let cell = i * k; cell < (i + 1) * k; cell++) sum += number(count, cell);
    for (let cell = i * k; cell < (i + 1) * k; cell++)
      setNumber(out, cell, number(count, cell) - sum * number(value, cell));
    setNumber(totals, i, sum);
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
