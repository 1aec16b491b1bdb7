// The E-step of a Markov chain, by the recursions of `hmm/forward-backward.ts`, with the states in the lanes:
//
//   a_t = (a_(t−1) P_t) ∘ f_t / s_t,   b_t = ∂ log L / ∂ a_t,   g_t = b_t ∘ f_t / s_t,   b_(t−1) = P_t g_t.
//
// The posterior is a_t ∘ b_t, and that of a move a_(t−1) g_t′ ∘ P_t. Each s_t is a power of 2, and mostly 1.
// Arrays of states are positions × (k made even). Units that begin alike share those positions, on both ways.
import { emissionCount, emissionValue, initialCount, initialIndex, initialValue, logLiks } from "./block";
import { nUnits, rowIndex, scaled, start, states, sumLogLiks, weight } from "./block";
import { add, addPair, addWithin, at, even, integer, mul, number, pair } from "./lanes";
import { setNumber, setPair, splat, total, within } from "./lanes";
import { addToRows, FEW, findBand, layOutMoves, weightedRows } from "./moves";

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

/** Scales a position's values to a sum near 1, and returns the scale. */
function rescale(here: usize, sum: f64): f64 {
  const inverse = reinterpret<f64>((2046 - (reinterpret<u64>(sum) >> 52)) << 52);
  for (let d = 0; d < states; d += 2) setPair(here, d, mul(pair(here, d), splat(inverse)));
  return inverse;
}

// @inline
function emit(reach: v128, density: usize, d: i32, k: i32, here: usize, behind: usize): v128 {
  const value = mul(reach, within(density, d, k));
  setPair(here, d, value);
  setPair(behind, d, splat(0));
  return value;
}

// @inline
function forwardWith(unit: i32, from: i32, k: i32, isFew: bool): bool {
  const first = integer(start, unit);
  const length = integer(start, unit + 1) - first;
  let last = from === 0 ? 1 : number(running, 3 * from - 2);
  let logScale = from === 0 ? 0 : number(running, 3 * from - 1);
  for (let t = from; t < length; t++) {
    const row = integer(rowIndex, first + t);
    const density = at(emissionValue, row * k);
    const here = at(forward, t * even(k));
    const behind = at(backward, t * even(k));
    let sums = splat(0);
    if (t === 0) {
      const masses = at(initialValue, integer(initialIndex, unit) * k);
      for (let d = 0; d < k; d += 2) sums = add(sums, emit(within(masses, d, k), density, d, k, here, behind));
    } else {
      const before = at(here, -even(k));
      const matrix = at(matrices, integer(moveIndex, first + t) * k * even(k));
      sums = emit(weightedRows(before, matrix, 0, k, isFew, sources), density, 0, k, here, behind);
      if (k > 2)
        sums = add(sums, emit(weightedRows(before, matrix, 2, k, isFew, sources), density, 2, k, here, behind));
      for (let d = 4; d < k; d += 2)
        sums = add(sums, emit(weightedRows(before, matrix, d, k, isFew, sources), density, d, k, here, behind));
    }
    const sum = total(sums);
    if (sum < SMALLEST_STEP * last) return false;
    let inverse = 1.0;
    if (sum < RESCALE) {
      inverse = rescale(here, sum);
      logScale -= Math.LN2 * (((reinterpret<i64>(inverse) >> 52) - 1023) as f64);
    }
    if (logFactors !== 0) logScale += number(logFactors, row);
    last = sum * inverse;
    setNumber(running, 3 * t, inverse);
    setNumber(running, 3 * t + 1, last);
    setNumber(running, 3 * t + 2, logScale);
  }
  return true;
}

/** Writes and returns g for two states, and counts them. A state that cannot be reached may have any b, which is dropped. */
// @inline
function gain(t: i32, row: i32, d: i32, k: i32, counts: bool): v128 {
  const a = pair(forward, t * even(k) + d);
  const b = v128.and(pair(backward, t * even(k) + d), f64x2.ne(a, splat(0)));
  const g = mul(b, mul(within(at(emissionValue, row * k), d, k), splat(number(running, 3 * t))));
  setPair(gains, t * even(k) + d, g);
  if (counts) addWithin(at(emissionCount, row * k), d, k, mul(a, b));
  else setPair(backward, t * even(k) + d, mul(a, b));
  return g;
}

// @inline
function backwardWith(unit: i32, end: i32, to: i32, counts: bool, k: i32, isFew: bool): void {
  const first = integer(start, unit);
  for (let t = end - 1; t >= max(to, 1); t--) {
    const row = integer(rowIndex, first + t);
    const offset = integer(moveIndex, first + t) * k * even(k);
    const before = at(forward, (t - 1) * even(k));
    const sums = at(moveDerivatives, offset);
    const low = gain(t, row, 0, k, counts);
    if (counts) addToRows(before, sums, 0, k, isFew, sources, low);
    if (k > 2) {
      const high = gain(t, row, 2, k, counts);
      if (counts) addToRows(before, sums, 2, k, isFew, sources, high);
    }
    for (let d = 4; d < k; d += 2) {
      const further = gain(t, row, d, k, counts);
      if (counts) addToRows(before, sums, d, k, isFew, sources, further);
    }
    const g = at(gains, t * even(k));
    const transpose = at(transposes, offset);
    const behind = at(backward, (t - 1) * even(k));
    addPair(behind, 0, weightedRows(g, transpose, 0, k, isFew, targets));
    if (k > 2) addPair(behind, 2, weightedRows(g, transpose, 2, k, isFew, targets));
    for (let c = 4; c < k; c += 2) addPair(behind, c, weightedRows(g, transpose, c, k, isFew, targets));
  }
  if (to > 0 || end === 0) return;
  const masses = integer(initialIndex, unit) * k;
  for (let d = 0; d < k; d += 2) {
    const g = gain(0, integer(rowIndex, first), d, k, counts);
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
  if (k === FEW) return forwardWith(unit, from, FEW, true);
  return forwardWith(unit, from, k, false);
}

/** The way back over the positions from `end` down to `to`. It adds their counts, or leaves their posterior in `backward`. */
function backwardPass(unit: i32, end: i32, to: i32, counts: bool): void {
  const k = states;
  if (k === 2) backwardWith(unit, end, to, counts, 2, true);
  else if (k === 3) backwardWith(unit, end, to, counts, 3, true);
  else if (k === 4) backwardWith(unit, end, to, counts, 4, true);
  else if (k === 5) backwardWith(unit, end, to, counts, 5, true);
  else if (k === 6) backwardWith(unit, end, to, counts, 6, true);
  else if (k === 7) backwardWith(unit, end, to, counts, 7, true);
  else if (k === FEW) backwardWith(unit, end, to, counts, FEW, true);
  else backwardWith(unit, end, to, counts, k, false);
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
    backwardPass(open, depth, kept, true);
    open = unit;
    depth = kept;
    setNumber(scaled, unit, 1);
    setNumber(logLiks, unit, 0);
    if (share === 0) continue;
    if (!forwardPass(unit, kept)) return Infinity;
    depth = integer(start, unit + 1) - integer(start, unit);
    turn(unit, depth, share);
  }
  backwardPass(open, depth, 0, true);
  return sumLogLiks();
}
