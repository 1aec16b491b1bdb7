// Three or more responses with global logits, tied by their marginal log-odds ratios. Each lane has one state of one row.
// Effect u belongs to predictor u − 1. A response is turned upside down where that makes its upper orthants the small
// ones, which keeps a rare category accurate.
import { exp, one } from "../elementary";
import { add, addNumber, at, div, integer, mul, number, plus, setInteger, setNumber, splat, sub } from "../lanes";
import {
  asInteger,
  base,
  derivativesOf,
  k,
  leave,
  nRuns,
  outcome,
  pointsOf,
  predictors,
  runs,
  valuesOf,
} from "./cells";
import { differentiateEvent, findTable, get, goal, nCells, nEffects, nPairs, nResponses } from "./joint-table";
import { orthants, pairs, put, readPlan, responses, step, table } from "./joint-table";
import { plackettCell, plackettRoot } from "./plackett";

/** The largest logit or log-odds ratio. Twelve such margins leave a cell above the families' floor. */
const LIMIT = 36.0;

/** For each effect: its logit or log-odds ratio as turned, and then its exponential; and 1 less its probability. */
let parts: usize = 0;
let rests: usize = 0;
/** For each lane: each predictor's gap between cutpoints, and the shape that gave it. */
let gaps: usize = 0;
let shapes: usize = 0;
/** For each lane: each effect's place before turning, negative if its sign changes; and whether each response is turned. */
let sources: usize = 0;
let turned: usize = 0;
/** A lane's values before turning. */
let plain: usize = 0;

// @inline
function cutsOf(h: i32): i32 {
  return integer(responses, 4 * h) - 1;
}

// @inline
function firstEffect(h: i32): i32 {
  return integer(responses, 4 * h + 2);
}

/** Writes a lane's logits and log-odds ratios. False if one is extreme. */
function enter(lane: i32, run: i32, row: i32, c: i32): bool {
  const points = at(pointsOf(run, 0), c);
  for (let h = 0; h < nResponses; h++) {
    const first = firstEffect(h);
    const cuts = cutsOf(h);
    setNumber(plain, first, number(base, row * predictors + first - 1) + number(points, (first - 1) * k));
    for (let u = first + 1; u < first + cuts; u++) {
      const shape = number(points, (u - 1) * k);
      if (shape !== number(shapes, 2 * u + lane)) setNumber(gaps, 2 * u + lane, Math.exp(shape));
      setNumber(shapes, 2 * u + lane, shape);
      setNumber(plain, u, number(plain, u - 1) - number(gaps, 2 * u + lane));
    }
    const isTurned = number(plain, first) + number(plain, first + cuts - 1) > 0;
    setInteger(turned, 2 * h + lane, isTurned as i32);
    for (let i = 0; i < cuts; i++)
      setInteger(sources, 2 * (first + i) + lane, select(i + 1 - first - cuts, first + i, isTurned));
  }
  for (let pair = 0; pair < nPairs; pair++) {
    const first = integer(pairs, 4 * pair + 2);
    const rows = cutsOf(integer(pairs, 4 * pair));
    const columns = cutsOf(integer(pairs, 4 * pair + 1));
    const a = integer(turned, 2 * integer(pairs, 4 * pair) + lane);
    const b = integer(turned, 2 * integer(pairs, 4 * pair + 1) + lane);
    for (let i = 0, u = first; i < rows; i++) {
      for (let j = 0; j < columns; j++, u++) {
        const source = first + select(rows - 1 - i, i, a) * columns + select(columns - 1 - j, j, b);
        setNumber(plain, u, number(points, (u - 1) * k));
        setInteger(sources, 2 * u + lane, source * (1 - 2 * (a ^ b)));
      }
    }
  }
  let isModerate = true;
  for (let u = 1; u < nEffects; u++) {
    const source = integer(sources, 2 * u + lane);
    const value = copysign(1.0, source as f64) * number(plain, abs(source));
    if (!(abs(value) < LIMIT)) isModerate = false;
    setNumber(parts, 2 * u + lane, value);
  }
  return isModerate;
}

/** With `back`, passes the derivatives in `step` from a pair's orthants on to its margins. Otherwise finds those orthants. */
// @inline
function visitPairs(back: bool): void {
  for (let pair = 0; pair < nPairs; pair++) {
    const rows = integer(pairs, 4 * pair);
    const columns = integer(pairs, 4 * pair + 1);
    for (let i = firstEffect(rows), u = integer(pairs, 4 * pair + 2); i < firstEffect(rows) + cutsOf(rows); i++) {
      for (let j = firstEffect(columns); j < firstEffect(columns) + cutsOf(columns); j++, u++) {
        const a = get(goal, i);
        const b = get(goal, j);
        const psi = get(parts, u);
        if (back) {
          const share = div(get(step, u), get(rests, u));
          const p11 = get(goal, u);
          put(step, i, plus(get(step, i), share, plus(p11, psi, sub(b, p11))));
          put(step, j, plus(get(step, j), share, plus(p11, psi, sub(a, p11))));
          put(step, u, mul(share, mul(p11, sub(get(rests, i), sub(b, p11)))));
        } else {
          put(rests, u, plackettRoot(a, get(rests, i), b, get(rests, j), psi));
          put(goal, u, plackettCell(a, get(rests, i), b, get(rests, j), psi, get(rests, u)));
        }
      }
    }
  }
}

/** A pair's entry of `rests` is Plackett's root. */
function findGoal(): void {
  for (let u = 1; u < nEffects; u++) put(parts, u, exp(get(parts, u)));
  for (let u = 1; u < integer(pairs, 2); u++) {
    put(rests, u, div(one(), add(one(), get(parts, u))));
    put(goal, u, mul(get(parts, u), get(rests, u)));
  }
  visitPairs(false);
}

/** Copies to `orthants` the cells that agree with a row's outcomes, from response h on. */
function markEvent(lane: i32, row: i32, h: i32, cell: i32): void {
  for (; h < nResponses; h++) {
    const y = outcome(row, integer(responses, 4 * h + 3));
    const stride = integer(responses, 4 * h + 1);
    if (isNaN(y)) for (let i = 1; i <= cutsOf(h); i++) markEvent(lane, row, h + 1, cell + i * stride);
    else cell += stride * select(cutsOf(h) - asInteger(y), asInteger(y), integer(turned, 2 * h + lane));
  }
  setNumber(orthants, 2 * cell + lane, number(table, 2 * cell + lane));
}

/** Turns a lane's derivatives back, and passes those of the logits on to the predictors. */
function writeDerivatives(lane: i32, row: i32, c: i32): void {
  const out = at(derivativesOf(row, 0), c - k);
  for (let u = 1; u < nEffects; u++) {
    const source = integer(sources, 2 * u + lane);
    setNumber(out, abs(source) * k, copysign(1.0, source as f64) * number(step, 2 * u + lane));
  }
  for (let h = 0; h < nResponses; h++) {
    for (let u = firstEffect(h) + cutsOf(h) - 1; u > firstEffect(h); u--) {
      addNumber(out, (u - 1) * k, number(out, u * k));
      setNumber(out, u * k, -number(gaps, 2 * u + lane) * number(out, u * k));
    }
  }
}

/** Two cells of a run, which may be the same. Returns a bit for each that it could do. */
function measureCells(run: i32, cell: i32, other: i32): i32 {
  const isModerate = (enter(0, run, cell / k, cell % k) as i32) | ((enter(1, run, other / k, other % k) as i32) << 1);
  if (isModerate === 0) return 0;
  findGoal();
  const done = isModerate & i64x2.bitmask(findTable());
  for (let i = 0; i < nCells; i++) put(orthants, i, splat(0));
  markEvent(0, cell / k, 0, 0);
  markEvent(1, other / k, 0, 0);
  const probability = differentiateEvent();
  visitPairs(true);
  for (let u = 1; u < integer(pairs, 2); u++) put(step, u, mul(get(step, u), mul(get(goal, u), get(rests, u))));
  v128.store64_lane(at(valuesOf(0), other), probability, 1);
  v128.store64_lane(at(valuesOf(0), cell), probability, 0);
  writeDerivatives(1, other / k, other % k);
  writeDerivatives(0, cell / k, cell % k);
  return done & i64x2.bitmask(f64x2.gt(probability, splat(1e-200)));
}

export function tiedResponses(_predictor: i32, _column: i32, _categories: i32, plan: usize, work: usize): void {
  parts = readPlan(plan, work);
  rests = at(parts, 2 * nEffects);
  gaps = at(rests, 2 * nEffects);
  shapes = at(gaps, 2 * nEffects);
  sources = at(shapes, 2 * nEffects);
  turned = at(sources, nEffects);
  plain = at(turned, nEffects);
  for (let u = 0; u < nEffects; u++) put(shapes, u, splat(NaN));
  let lastLeft = -1;
  for (let run = 0; run < nRuns; run++) {
    for (let cell = integer(runs, run) * k, end = integer(runs, run + 1) * k; cell < end; cell += 2) {
      const other = min(cell + 1, end - 1);
      const done = measureCells(run, cell, other);
      if (!(done & 1) && cell / k !== lastLeft) leave((lastLeft = cell / k));
      if (!(done & 2) && other / k !== lastLeft) leave((lastLeft = other / k));
    }
  }
}
