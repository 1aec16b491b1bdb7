import type { BlockDiagonal } from "../em/block-diagonal.js";
import { range } from "../numeric/arrays.js";

// The cells of multinomial logits. Each is the index in θ of its intercept, which its slopes follow, or one of these.

/** A cell whose logit is 0. */
export const REFERENCE = -1;
/** A cell whose probability is 0. */
export const FORBIDDEN = -2;

/** Probabilities stop at about 1e-87, so that their products are never subnormal. */
export const LOWEST_LOGIT = -200;

/** The pairs of cells with parameters that share a distribution, each cell with itself too. */
export function logitPairs(cells: Int32Array, k: number): [number, number][] {
  return range(cells.length).flatMap((d) =>
    range(1 + (d % k))
      .filter((back) => cells[d] >= 0 && cells[d - back] >= 0)
      .map((back): [number, number] => [d, d - back]),
  );
}

/** Adds the information between two logits, from the lower triangle of Σ weight × (1, x)(1, x)′, packed row by row. */
export function addLogitProducts(
  cells: Int32Array,
  [d, e]: [number, number],
  covariates: number,
  triangle: ArrayLike<number>,
  { row, column, half }: BlockDiagonal,
): void {
  const [i, j] = [cells[d], cells[e]];
  const share = d === e ? 0.5 : 1;
  for (let a = 0, at = 0; a <= covariates; a++) {
    for (let b = 0; b <= a; b++, at++) {
      half[row[i + a] + column[j + b]] += share * triangle[at];
      if (b < a) half[row[i + b] + column[j + a]] += share * triangle[at];
    }
  }
}
