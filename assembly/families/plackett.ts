// Plackett's closed form, and two binary responses by it, as in `glm/marginal/plackett.ts` and `two-binary.ts`.
import { one, SMALLEST } from "../elementary";
import {
  add,
  at,
  atLeast,
  both,
  choose,
  div,
  even,
  integer,
  mul,
  number,
  pair,
  plus,
  setPair,
  setWithin,
  splat,
  sub,
} from "../lanes";
import { asInteger, derivativesOf, k, leave, nRows, nRuns, outcome, pointsOf, rowExponentials, runs } from "./cells";
import { stateExponentials, valuesOf } from "./cells";

// @inline
export function plackettRoot(a: v128, notA: v128, b: v128, notB: v128, psi: v128): v128 {
  const slack = sub(mul(notA, notB), mul(a, b));
  const tilt = mul(psi, sub(mul(a, notB), mul(notA, b)));
  return f64x2.sqrt(plus(plus(mul(slack, slack), tilt, tilt), add(psi, psi), plus(mul(a, notA), b, notB)));
}

// @inline
export function plackettCell(a: v128, notA: v128, b: v128, notB: v128, psi: v128, root: v128): v128 {
  const s = plus(sub(mul(notA, notB), mul(a, b)), psi, add(a, b));
  const isPositive = f64x2.ge(s, splat(0));
  const rest = sub(one(), psi);
  return div(
    choose(isPositive, mul(add(psi, psi), mul(a, b)), sub(root, s)),
    choose(isPositive, add(s, root), add(rest, rest)),
  );
}

/** R + T, which for T < 0 is `product` / (R − T). */
// @inline
function rootPlus(root: v128, t: v128, product: v128): v128 {
  return choose(f64x2.ge(t, splat(0)), add(root, t), div(product, sub(root, t)));
}

/** `work` takes 2 (rows + 1) + 6 (k + 1) numbers. */
export function twoBinary(_predictor: i32, _column: i32, _categories: i32, _constants: usize, work: usize): void {
  const size = even(k);
  const second = at(work, even(nRows()));
  // For each predictor, the states' exponentials and then their inverses.
  const table = at(second, even(nRows()));
  const least = splat(SMALLEST);
  rowExponentials(0, 110, work);
  rowExponentials(1, 110, second);
  for (let run = 0; run < nRuns; run++) {
    let fault = 0.0;
    for (let j = 0; j < 3; j++) {
      fault += stateExponentials(pointsOf(run, j), 100, at(table, 2 * j * size));
      for (let c = 0; c < k; c += 2) setPair(table, (2 * j + 1) * size + c, div(one(), pair(table, 2 * j * size + c)));
    }
    for (let row = integer(runs, run), to = integer(runs, run + 1); row < to; row++) {
      if (isNaN(outcome(row, 0) + outcome(row, 1) + number(work, row) + number(second, row) + fault)) {
        leave(row);
        continue;
      }
      const y1 = asInteger(outcome(row, 0));
      const y2 = asInteger(outcome(row, 1));
      const sign1 = splat(2 * outcome(row, 0) - 1);
      const sign2 = splat(2 * outcome(row, 1) - 1);
      const rowOdds1 = choose(f64x2.gt(sign1, splat(0)), both(work, row), div(one(), both(work, row)));
      const rowOdds2 = choose(f64x2.gt(sign2, splat(0)), both(second, row), div(one(), both(second, row)));
      const derivatives = derivativesOf(row, 0);
      for (let c = 0; c < k; c += 2) {
        const odds1 = mul(rowOdds1, pair(table, (1 - y1) * size + c));
        const odds2 = mul(rowOdds2, pair(table, (3 - y2) * size + c));
        const psi = pair(table, (4 + (y1 ^ y2)) * size + c);
        const notA = div(one(), add(one(), odds1));
        const notB = div(one(), add(one(), odds2));
        const a = mul(odds1, notA);
        const b = mul(odds2, notB);
        const root = plackettRoot(a, notA, b, notB, psi);
        const half = div(one(), add(root, root));
        const tilt = mul(psi, sub(mul(a, notB), mul(notA, b)));
        const excess = mul(splat(4), sub(psi, one()));
        const sum1 = rootPlus(root, sub(add(a, notB), tilt), mul(excess, mul(a, notB)));
        const sum2 = rootPlus(root, add(add(b, notA), tilt), mul(excess, mul(b, notA)));
        setWithin(valuesOf(row), c, k, atLeast(plackettCell(a, notA, b, notB, psi, root), least));
        setWithin(derivatives, c, k, mul(mul(sign1, notA), mul(sum1, half)));
        setWithin(at(derivatives, k), c, k, mul(mul(sign2, notB), mul(sum2, half)));
        setWithin(
          at(derivatives, 2 * k),
          c,
          k,
          mul(mul(sign1, sign2), mul(plackettCell(notA, a, notB, b, psi, root), add(half, half))),
        );
      }
    }
  }
}
