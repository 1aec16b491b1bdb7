// The E-step of a Markov chain, by the recursions of `hmm/forward-backward.ts`, with the states in the lanes:
//
//   a_t = (a_(t−1) P_t) ∘ f_t / s_t,   b_t = ∂ log L / ∂ a_t,   g_t = b_t ∘ f_t / s_t,   b_(t−1) = P_t g_t.
//
// The posterior is a_t ∘ b_t, and that of a move a_(t−1) g_t′ ∘ P_t. Each s_t is a power of 2, and mostly 1.
// Arrays of states are positions × (k made even). Units that begin alike share those positions, on both ways.
import { emissionCount, emissionValue, initialCount, initialIndex, initialValue, logLiks } from "./block";
import { node, nodes, nUnits, rowIndex, scaled, start, states, sumLogLiks, weight } from "./block";
import { add, addPair, addWithin, at, both, even, integer, mul, number, pair } from "./lanes";
import { setNumber, setPair, splat, total, within } from "./lanes";
import { addToRows, findBand, layOutMoves, weightedFew, weightedRows } from "./moves";

/** A step less likely than this may have lost a state to underflow. */
const SMALLEST_STEP = 1e-120;
const RESCALE = 1e-15;

export let moveIndex: usize = 0;
export let matrices: usize = 0;
let transposes: usize = 0;
/** Σ a_(t−1) g_t′ for each profile, laid out as the matrices are. */
let moveDerivatives: usize = 0;
let sources: usize = 0;
let targets: usize = 0;
/** For each row profile, the log of what its cells were divided by; 0 if they were not. */
let logFactors: usize = 0;
export let forward: usize = 0;
export let backward: usize = 0;
export let gains: usize = 0;
/** For each position: 1 / s_t, Σ a_t, and Σ log s_t so far. */
let running: usize = 0;

/** `work` takes (3 (profiles × k + longest) + 2) × (k made even) + 3 × longest numbers. */
export function setChain(index: usize, value: usize, profiles: i32, longest: i32, factors: usize, work: usize): void {
  const k = states;
  const size = profiles * k * even(k);
  moveIndex = index;
  logFactors = factors;
  matrices = work;
  transposes = at(matrices, size);
  moveDerivatives = at(transposes, size);
  sources = at(moveDerivatives, size);
  targets = at(sources, even(k));
  forward = at(targets, even(k));
  backward = at(forward, longest * even(k));
  gains = at(backward, longest * even(k));
  running = at(gains, longest * even(k));
  layOutMoves(value, profiles, k, matrices, transposes);
  memory.fill(moveDerivatives, 0, size << 3);
  findBand(matrices, profiles, k, sources);
  findBand(transposes, profiles, k, targets);
}

export function derivativesOfMoves(): usize {
  return moveDerivatives;
}

// @inline
function rowAt(position: i32): i32 {
  return integer(rowIndex, position) * nodes + node;
}

// @inline
function emit(reach: v128, density: usize, d: i32, k: i32, here: usize, behind: usize): v128 {
  const value = mul(reach, within(density, d, k));
  setPair(here, d, value);
  setPair(behind, d, splat(0));
  return value;
}

/** `isFew` says that k is a constant from 2 to 8. Up to four states then stay in `low` and `high` from step to step. */
// @inline
function forwardWith(unit: i32, from: i32, k: i32, isFew: bool): bool {
  const first = integer(start, unit);
  const end = integer(start, unit + 1);
  const values = emissionValue;
  const factors = logFactors;
  const toBackward = backward - forward;
  let here = at(forward, from * even(k));
  let notes = at(running, 3 * from);
  let last = from === 0 ? 1 : number(notes, -2);
  let logScale = from === 0 ? 0 : number(notes, -1);
  let low = pair(here, -even(k));
  let high = pair(here, 2 - even(k));
  for (let position = first + from; position < end; position++, here = at(here, even(k)), notes = at(notes, 3)) {
    const row = rowAt(position);
    const density = at(values, row * k);
    const matrix = at(matrices, integer(moveIndex, position) * k * even(k));
    const behind = here + toBackward;
    let sums = splat(0);
    if (position === first) {
      const masses = at(initialValue, integer(initialIndex, unit) * k);
      for (let d = 0; d < k; d += 2) sums = add(sums, emit(within(masses, d, k), density, d, k, here, behind));
      low = pair(here, 0);
      high = pair(here, 2);
    } else if (isFew && k <= 4) {
      const next = emit(weightedFew(low, high, matrix, 0, k), density, 0, k, here, behind);
      if (k > 2) high = emit(weightedFew(low, high, matrix, 2, k), density, 2, k, here, behind);
      low = next;
      sums = k > 2 ? add(low, high) : low;
    } else {
      for (let d = 0; d < k; d += 2)
        sums = add(
          sums,
          emit(weightedRows(at(here, -even(k)), matrix, d, k, isFew, sources), density, d, k, here, behind),
        );
    }
    let sum = total(sums);
    let inverse = 1.0;
    if (sum < RESCALE) {
      if (sum < SMALLEST_STEP * last) return false;
      inverse = reinterpret<f64>((2046 - (reinterpret<u64>(sum) >> 52)) << 52);
      for (let d = 0; d < k; d += 2) setPair(here, d, mul(pair(here, d), splat(inverse)));
      logScale -= Math.LN2 * f64((reinterpret<i64>(inverse) >> 52) - 1023);
      sum *= inverse;
      low = pair(here, 0);
      high = pair(here, 2);
    }
    if (factors !== 0) logScale += number(factors, row);
    last = sum;
    setNumber(notes, 0, inverse);
    setNumber(notes, 1, sum);
    setNumber(notes, 2, logScale);
  }
  return true;
}

/**
 * Returns g for the states d and d + 1 of the position `here`, given their b. It counts them, or else leaves their
 * posterior and g. A state that cannot be reached may have any b, which must not go on growing.
 */
// @inline
function gain(b: v128, here: usize, row: i32, inverse: v128, d: i32, k: i32, counts: bool): v128 {
  const a = pair(here, d);
  const g = mul(b, v128.and(mul(within(at(emissionValue, row * k), d, k), inverse), f64x2.ne(a, splat(0))));
  if (counts) addWithin(at(emissionCount, row * k), d, k, mul(a, b));
  else setPair(here + (backward - forward), d, mul(a, b));
  if (!counts || k < 2 || k > 4) setPair(here + (gains - forward), d, g);
  return g;
}

// @inline
function backwardWith(unit: i32, end: i32, to: i32, counts: bool, k: i32, isFew: bool): void {
  const first = integer(start, unit);
  const toBackward = backward - forward;
  const last = max(to, 1);
  let here = at(forward, (end - 1) * even(k));
  let low = pair(here + toBackward, 0);
  let high = pair(here + toBackward, 2);
  for (let t = end - 1; t >= last; t--) {
    const row = rowAt(first + t);
    const offset = integer(moveIndex, first + t) * k * even(k);
    const inverse = both(running, 3 * t);
    const before = at(here, -even(k));
    const behind = before + toBackward;
    const sums = at(moveDerivatives, offset);
    const transpose = at(transposes, offset);
    if (isFew && k <= 4) {
      const g = gain(low, here, row, inverse, 0, k, counts);
      const h = k > 2 ? gain(high, here, row, inverse, 2, k, counts) : g;
      low = add(pair(behind, 0), weightedFew(g, h, transpose, 0, k));
      if (k > 2) high = add(pair(behind, 2), weightedFew(g, h, transpose, 2, k));
      if (counts) addToRows(before, sums, 0, k, isFew, sources, g);
      if (counts && k > 2) addToRows(before, sums, 2, k, isFew, sources, h);
    } else {
      for (let d = 0; d < k; d += 2) {
        const g = gain(pair(here + toBackward, d), here, row, inverse, d, k, counts);
        if (counts) addToRows(before, sums, d, k, isFew, sources, g);
      }
      for (let c = 0; c < k; c += 2)
        addPair(behind, c, weightedRows(here + (gains - forward), transpose, c, k, isFew, targets));
    }
    here = before;
  }
  if (isFew && k <= 4) setPair(here + toBackward, 0, low);
  if (isFew && k > 2 && k <= 4) setPair(here + toBackward, 2, high);
  if (to > 0) return;
  const masses = integer(initialIndex, unit) * k;
  for (let d = 0; d < k; d += 2) {
    const g = gain(pair(backward, d), forward, rowAt(first), both(running, 0), d, k, counts);
    if (counts) addWithin(at(initialCount, masses), d, k, mul(g, pair(initialValue, masses + d)));
  }
}

/** The forward pass from a position on. False if a step cannot be trusted. */
function forwardPass(unit: i32, from: i32): bool {
  const k = states;
  if (k === 2) return forwardWith(unit, from, 2, true);
  if (k === 3) return forwardWith(unit, from, 3, true);
  if (k === 4) return forwardWith(unit, from, 4, true);
  if (k === 5) return forwardWith(unit, from, 5, true);
  if (k === 6) return forwardWith(unit, from, 6, true);
  if (k === 7) return forwardWith(unit, from, 7, true);
  if (k === 8) return forwardWith(unit, from, 8, true);
  return forwardWith(unit, from, k, false);
}

/** The way back over the positions from `end` down to `to`. It adds their counts, or leaves their posterior in `backward`. */
// @inline
function backwardPass(unit: i32, end: i32, to: i32, counts: bool): void {
  const k = states;
  if (k === 2) backwardWith(unit, end, to, counts, 2, true);
  else if (k === 3) backwardWith(unit, end, to, counts, 3, true);
  else if (k === 4) backwardWith(unit, end, to, counts, 4, true);
  else if (k === 5) backwardWith(unit, end, to, counts, 5, true);
  else if (k === 6) backwardWith(unit, end, to, counts, 6, true);
  else if (k === 7) backwardWith(unit, end, to, counts, 7, true);
  else if (k === 8) backwardWith(unit, end, to, counts, 8, true);
  else backwardWith(unit, end, to, counts, k, false);
}

function countBack(unit: i32, end: i32, to: i32): void {
  if (end > to) backwardPass(unit, end, to, true);
}

/** Notes a unit's likelihood, and starts the way back from its last position. */
// @inline
function turn(unit: i32, length: i32, share: f64): void {
  const sum = number(running, 3 * length - 2);
  setNumber(scaled, unit, sum);
  setNumber(logLiks, unit, number(running, 3 * length - 1));
  for (let d = 0; d < states; d += 2) addPair(backward, (length - 1) * even(states) + d, splat(share / sum));
}

/** Leaves one unit's posterior in `backward`. False if it must be done in logs. */
export function chainPosterior(unit: i32): bool {
  const length = integer(start, unit + 1) - integer(start, unit);
  if (!forwardPass(unit, 0)) return false;
  turn(unit, length, 1);
  backwardPass(unit, length, 0, false);
  return true;
}

/** Adds the counts of the states, and returns the log-likelihood: Infinity if some unit must be done in logs. */
export function expectChain(common: usize): f64 {
  let open = 0;
  let depth = 0;
  for (let unit = 0; unit < nUnits; unit++) {
    const share = number(weight, unit);
    const kept = min(integer(common, unit) >> 1, depth);
    countBack(open, depth, kept);
    open = unit;
    depth = kept;
    setNumber(scaled, unit, 1);
    setNumber(logLiks, unit, 0);
    if (share === 0) continue;
    if (!forwardPass(unit, kept)) return Infinity;
    depth = integer(start, unit + 1) - integer(start, unit);
    turn(unit, depth, share);
  }
  countBack(open, depth, 0);
  return sumLogLiks();
}

/** The units' log-likelihoods alone: -Infinity for one with a step that cannot be trusted. */
export function chainLogLiks(common: usize): void {
  let depth = 0;
  for (let unit = 0; unit < nUnits; unit++) {
    depth = min(integer(common, unit) >> 1, depth);
    setNumber(scaled, unit, 1);
    setNumber(logLiks, unit, 0);
    if (number(weight, unit) === 0) continue;
    depth = forwardPass(unit, depth) ? integer(start, unit + 1) - integer(start, unit) : 0;
    if (depth > 0) turn(unit, depth, 0);
    else setNumber(logLiks, unit, -Infinity);
  }
  sumLogLiks();
}
