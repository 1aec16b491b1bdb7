// The passes over the data of `numeric/whitening/rows.ts`. X is rows × n, with a row every `stride` numbers.
import { addPair, at, atLeast, atMost, both, div, first, gather, mul, number, pair, second } from "./lanes";
import { setNumber, setPair, setWithin, sub } from "./lanes";

/** Over the rows of positive weight: adds to the weighted sums, and widens the ranges. */
export function addRanges(
  x: usize,
  stride: i32,
  n: i32,
  rows: i32,
  weights: usize,
  sums: usize,
  least: usize,
  most: usize,
): void {
  for (let r = 0; r < rows; r++, x = at(x, stride)) {
    if (!(number(weights, r) > 0)) continue;
    for (let a = 0; a < n; a += 2) {
      const values = pair(x, a);
      addPair(sums, a, mul(both(weights, r), values));
      setPair(least, a, atMost(pair(least, a), values));
      setPair(most, a, atLeast(pair(most, a), values));
    }
  }
}

/** Subtracts the centre from each row of positive weight. With `clears`, the others become 0, since they may hold NaN. */
export function centreRows(
  x: usize,
  stride: i32,
  n: i32,
  rows: i32,
  weights: usize,
  centre: usize,
  clears: bool,
): void {
  for (let r = 0; r < rows; r++, x = at(x, stride)) {
    if (number(weights, r) > 0) for (let a = 0; a < n; a += 2) setWithin(x, a, n, sub(pair(x, a), pair(centre, a)));
    else if (clears) memory.fill(x, 0, n << 3);
  }
}

/** Replaces each such row x by L⁻¹x, with a row in each lane and eight rows at a time. `work` takes 8n numbers. */
export function solveRows(x: usize, stride: i32, n: i32, rows: i32, weights: usize, lower: usize, work: usize): void {
  for (let from = 0; from < rows; from += 8) {
    const end = min(from + 8, rows);
    for (let a = 0; a < n; a++) {
      for (let r = from; r < end; r += 2) {
        const solved = at(work, (r - from) * n);
        const next = min(r + 1, end - 1);
        let rest = gather(at(x, r * stride + a), at(x, next * stride + a));
        for (let b = 0; b < a; b++) rest = sub(rest, mul(both(lower, a * n + b), pair(solved, 2 * b)));
        rest = div(rest, both(lower, a * n + a));
        setPair(solved, 2 * a, rest);
        if (number(weights, r) > 0) setNumber(x, r * stride + a, first(rest));
        if (number(weights, next) > 0) setNumber(x, next * stride + a, second(rest));
      }
    }
  }
}
