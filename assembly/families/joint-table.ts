// The table with given two-way margins and no higher interactions, for two sets of margins at once, one in each lane.
// `glm/marginal/orthants.ts` lays out the plan. An effect is an upper orthant of at most two responses, and effect 0 is
// the whole table. With G their indicators, the table is p ∝ exp(Gθ) with G′p = goal, and G′ diag(p) G is again made of
// orthants. All arrays of numbers hold a pair for each entry.
import { one } from "../elementary";
import { add, at, atLeast, atMost, div, integer, mul, splat, sub } from "../lanes";

export let nResponses = 0;
export let nCells = 0;
export let nEffects = 0;
export let nPairs = 0;
let nPairCells = 0;
let mostCycles = 0;
/** For each response: its categories, its stride among the cells, its first effect, and its column. */
export let responses: usize = 0;
/** For each pair: its responses, its first effect, and its first cell among those of all the two-way tables. */
export let pairs: usize = 0;
let cellOf: usize = 0;
let joins: usize = 0;
let pairCellOf: usize = 0;
let corners: usize = 0;

/** Each effect's probability, and then 0. */
export let goal: usize = 0;
export let table: usize = 0;
export let orthants: usize = 0;
export let step: usize = 0;
let lower: usize = 0;
let wanted: usize = 0;
let found: usize = 0;

// @inline
export function get(array: usize, i: i32): v128 {
  return v128.load(at(array, 2 * i));
}

// @inline
export function put(array: usize, i: i32, value: v128): void {
  v128.store(at(array, 2 * i), value);
}

/** Returns the end of the scratch space that it takes. */
export function readPlan(plan: usize, work: usize): usize {
  nResponses = integer(plan, 0);
  nCells = integer(plan, 1);
  nEffects = integer(plan, 2);
  nPairs = integer(plan, 3);
  nPairCells = integer(plan, 4);
  mostCycles = integer(plan, 5);
  responses = plan + 24;
  pairs = responses + 16 * nResponses;
  cellOf = pairs + 16 * (nPairs + 1);
  joins = cellOf + 4 * nEffects;
  pairCellOf = joins + 4 * nEffects * nEffects;
  corners = pairCellOf + 4 * nPairs * nCells;
  goal = work;
  table = at(goal, 2 * nEffects + 2);
  orthants = at(table, 2 * nCells);
  step = at(orthants, 2 * nCells);
  lower = at(step, 2 * nEffects);
  wanted = at(lower, 2 * nEffects * nEffects);
  found = at(wanted, 2 * nPairCells);
  put(goal, 0, one());
  put(goal, nEffects, splat(0));
  return at(found, 2 * nPairCells);
}

/** Turns `orthants` from cells into sums over the cells above each, or into products over those below. */
// @inline
function accumulate(isSum: bool): void {
  const cells = orthants;
  for (let h = 0; h < nResponses; h++) {
    const stride = integer(responses, 4 * h + 1);
    const span = stride * integer(responses, 4 * h);
    for (let from = 0; from < nCells; from += span) {
      if (isSum)
        for (let i = from + span - stride - 1; i >= from; i--)
          put(cells, i, add(get(cells, i), get(cells, i + stride)));
      else for (let i = from + stride; i < from + span; i++) put(cells, i, mul(get(cells, i), get(cells, i - stride)));
    }
  }
}

/** Fills the two-way tables. Returns a mask of the lanes in which no cell is lost in rounding. */
function findPairTables(): v128 {
  let isClear = i32x4.splat(-1);
  for (let i = 0; i < nPairCells; i++) {
    const whole = get(goal, integer(corners, 4 * i));
    const beyond = sub(get(goal, integer(corners, 4 * i + 2)), get(goal, integer(corners, 4 * i + 3)));
    const cell = sub(sub(whole, get(goal, integer(corners, 4 * i + 1))), beyond);
    isClear = v128.and(isClear, f64x2.gt(cell, mul(whole, splat(1e-6))));
    put(wanted, i, cell);
  }
  return isClear;
}

/** One cycle of iterative proportional fitting. Returns how far the margins were off. */
function fitProportions(): v128 {
  const cells = table;
  const sums = found;
  let worst = splat(0);
  for (let i = 0; i < nPairCells; i++) put(sums, i, splat(0));
  for (let pair = 0, n = nCells; pair < nPairs; pair++) {
    const places = pairCellOf + 4 * pair * n;
    for (let i = 0; i < n; i++) put(sums, integer(places, i), add(get(sums, integer(places, i)), get(cells, i)));
    for (let i = integer(pairs, 4 * pair + 3), end = integer(pairs, 4 * pair + 7); i < end; i++) {
      const ratio = div(get(wanted, i), get(sums, i));
      worst = atLeast(worst, f64x2.abs(sub(ratio, one())));
      put(sums, i, ratio);
    }
    for (let i = 0; i < n; i++) put(cells, i, mul(get(cells, i), get(sums, integer(places, i))));
  }
  return worst;
}

/** a − Σ x_i y_i over i < count. */
// @inline
function less(a: v128, x: usize, y: usize, count: i32): v128 {
  let other = splat(0);
  for (let i = count & 1; i < count; i += 2) {
    a = sub(a, mul(get(x, i), get(y, i)));
    other = add(other, mul(get(x, i + 1), get(y, i + 1)));
  }
  return sub(count & 1 ? sub(a, mul(get(x, 0), get(y, 0))) : a, other);
}

/** The Cholesky factor of G′ diag(p) G, with the inverses of its diagonal. */
function factorise(): void {
  const n = nEffects;
  for (let i = 0; i < n; i++) {
    const row = at(lower, 2 * i * n);
    for (let j = 0; j <= i; j++) {
      const other = at(lower, 2 * j * n);
      const rest = less(get(orthants, integer(joins, i * n + j)), row, other, j);
      put(row, j, j < i ? mul(rest, get(other, j)) : div(one(), f64x2.sqrt(rest)));
    }
  }
}

/** Multiplies `step` by the inverse of that matrix. */
function solve(): void {
  const n = nEffects;
  const x = step;
  for (let i = 0; i < n; i++) put(x, i, mul(less(get(x, i), at(lower, 2 * i * n), x, i), get(lower, i * n + i)));
  for (let i = n - 1; i >= 0; i--) {
    const row = at(lower, 2 * i * n);
    const value = mul(get(x, i), get(row, i));
    put(x, i, value);
    for (let j = 0; j < i; j++) put(x, j, sub(get(x, j), mul(value, get(row, j))));
  }
}

/** A Newton step on θ, with (2 + δ) / (2 − δ) for e^δ. Returns its largest entry. */
function newtonStep(): v128 {
  for (let i = 0; i < nCells; i++) put(orthants, i, get(table, i));
  accumulate(true);
  factorise();
  for (let u = 0; u < nEffects; u++) put(step, u, sub(get(goal, u), get(orthants, integer(cellOf, u))));
  solve();
  let longest = splat(0);
  for (let u = 0; u < nEffects; u++) longest = atLeast(f64x2.abs(get(step, u)), longest);
  const share = atMost(div(one(), longest), one());
  const two = add(one(), one());
  for (let i = 0; i < nCells; i++) put(orthants, i, one());
  for (let u = 0; u < nEffects; u++) {
    const change = mul(share, get(step, u));
    put(orthants, integer(cellOf, u), div(add(two, change), sub(two, change)));
  }
  accumulate(false);
  for (let i = 0; i < nCells; i++) put(table, i, mul(get(table, i), get(orthants, i)));
  return longest;
}

/** Finds the table for `goal`, by proportional fitting and then Newton steps. Returns a mask of the lanes that have one. */
export function findTable(): v128 {
  const isClear = findPairTables();
  if (!v128.any_true(isClear)) return isClear;
  for (let i = 0; i < nCells; i++) put(table, i, one());
  for (let cycle = 0; cycle < mostCycles; cycle++)
    if (!v128.any_true(v128.and(isClear, f64x2.gt(fitProportions(), splat(1e-11))))) break;
  let isDone = splat(0);
  let last = one();
  for (let steps = 0; steps < 25 && v128.any_true(v128.andnot(isClear, isDone)); steps++) {
    const longest = newtonStep();
    // The error is squared by each step, so after a short one all that is left is rounding.
    isDone = v128.or(
      f64x2.lt(longest, splat(1e-11)),
      v128.and(f64x2.lt(last, splat(3e-6)), f64x2.lt(longest, splat(1e-9))),
    );
    last = longest;
  }
  return v128.and(isClear, isDone);
}

/** Given an event's cells of the table in `orthants`, returns its probability, and writes ∂ log of that / ∂ goal to `step`. */
export function differentiateEvent(): v128 {
  accumulate(true);
  const probability = get(orthants, 0);
  const inverse = div(one(), probability);
  for (let u = 0; u < nEffects; u++) put(step, u, mul(inverse, get(orthants, integer(cellOf, u))));
  solve();
  return probability;
}
