// The E-step of a state that is drawn once per unit: L = Σ_c π_c Π_t f_tc.
import { emissionCount, emissionInLogs, emissionValue, initialCount, initialIndex, initialInLogs } from "./block";
import { initialValue, logLiks, nUnits, rowIndex, scaled, start, states, sumLogLiks, weight } from "./block";
import { exp, log } from "./elementary";
import { add, addWithin, at, atLeast, both, bytes, even, first, integer, mul, number, pair } from "./lanes";
import { setNumber, setPair, splat, sub, total, within } from "./lanes";

/** Below this, a product of probabilities may have lost a state to underflow. */
const SMALLEST_TOTAL = 1e-250;

// @inline
function reduce(a: v128, b: v128, isSum: bool): v128 {
  return isSum ? add(a, b) : mul(a, b);
}

/** Writes, for each state, the product of a unit's cells, or their sum. Twelve states are done at a time, and then four. */
// @inline
function reduceRows(from: i32, to: i32, joint: usize, isSum: bool): void {
  const k = states;
  const index = rowIndex;
  let c = 0;
  for (; c + 12 <= k; c += 12) {
    const table = at(emissionValue, c);
    let s0 = splat(isSum ? 0 : 1);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    let s4 = s0;
    let s5 = s0;
    for (let t = from; t < to; t++) {
      const row = at(table, integer(index, t) * k);
      s0 = reduce(s0, v128.load(row), isSum);
      s1 = reduce(s1, v128.load(row, 16), isSum);
      s2 = reduce(s2, v128.load(row, 32), isSum);
      s3 = reduce(s3, v128.load(row, 48), isSum);
      s4 = reduce(s4, v128.load(row, 64), isSum);
      s5 = reduce(s5, v128.load(row, 80), isSum);
    }
    const out = at(joint, c);
    v128.store(out, s0);
    v128.store(out, s1, 16);
    v128.store(out, s2, 32);
    v128.store(out, s3, 48);
    v128.store(out, s4, 64);
    v128.store(out, s5, 80);
  }
  for (; c < k; c += 4) {
    const table = at(emissionValue, c);
    let low = splat(isSum ? 0 : 1);
    let high = low;
    for (let t = from; t < to; t++) {
      const row = at(table, integer(index, t) * k);
      low = reduce(low, v128.load(row), isSum);
      high = reduce(high, v128.load(row, 16), isSum);
    }
    setPair(joint, c, low);
    if (c + 2 < k) setPair(joint, c + 2, high);
  }
}

/** The logs of such products, with a log taken only when one has grown small. */
function sumLogs(from: i32, to: i32, joint: usize): void {
  const k = states;
  for (let c = 0; c < k; c += 2) {
    let sum = splat(0);
    let product = splat(1);
    for (let t = from; t < to; t++) {
      const row = at(emissionValue, integer(rowIndex, t) * k);
      product = mul(product, c + 1 < k ? pair(row, c) : both(row, c));
      if (!v128.any_true(f64x2.lt(product, splat(1e-100)))) continue;
      sum = add(sum, log(product));
      product = splat(1);
    }
    setPair(joint, c, add(sum, log(product)));
  }
}

/** Multiplies `joint` by the masses, if they are probabilities. Returns its sum. */
// @inline
function weigh(joint: usize, masses: usize, inLogs: bool): f64 {
  const k = states;
  let sum = splat(0);
  for (let c = 0; c < k; c += 2) {
    const term = inLogs ? within(joint, c, k) : mul(within(joint, c, k), within(masses, c, k));
    setPair(joint, c, term);
    sum = add(sum, term);
  }
  return total(sum);
}

/** Sets `joint` to each state's term over a common factor, and returns that factor's log. */
function jointInLogs(from: i32, to: i32, masses: usize, joint: usize): f64 {
  const k = states;
  if (emissionInLogs) reduceRows(from, to, joint, true);
  else sumLogs(from, to, joint);
  if (initialInLogs) for (let c = 0; c < k; c += 2) setPair(joint, c, add(pair(joint, c), pair(masses, c)));
  let largest = both(joint, 0);
  for (let c = 1; c < k; c++) largest = atLeast(largest, both(joint, c));
  for (let c = 0; c < k; c += 2) {
    const deficit = sub(within(joint, c, k), largest);
    setPair(joint, c, v128.andnot(exp(atLeast(deficit, splat(-450))), f64x2.lt(deficit, splat(-450))));
  }
  return first(largest);
}

/** Writes a unit's posterior, in k numbers made even, and notes its likelihood. */
// @inline
export function mixturePosterior(unit: i32, joint: usize): void {
  const k = states;
  const from = integer(start, unit);
  const to = integer(start, unit + 1);
  const masses = at(initialValue, integer(initialIndex, unit) * k);
  let logScale = 0.0;
  let sum = 0.0;
  if (!emissionInLogs && !initialInLogs) {
    reduceRows(from, to, joint, false);
    sum = weigh(joint, masses, false);
  }
  if (sum < SMALLEST_TOTAL) {
    logScale = jointInLogs(from, to, masses, joint);
    sum = weigh(joint, masses, initialInLogs);
  }
  const scale = splat(1 / sum);
  for (let c = 0; c < k; c += 2) setPair(joint, c, mul(pair(joint, c), scale));
  setNumber(scaled, unit, sum);
  setNumber(logLiks, unit, logScale);
}

// @inline
function addTwelve(row: usize, s0: v128, s1: v128, s2: v128, s3: v128, s4: v128, s5: v128): void {
  v128.store(row, add(v128.load(row), s0));
  v128.store(row, add(v128.load(row, 16), s1), 16);
  v128.store(row, add(v128.load(row, 32), s2), 32);
  v128.store(row, add(v128.load(row, 48), s3), 48);
  v128.store(row, add(v128.load(row, 64), s4), 64);
  v128.store(row, add(v128.load(row, 80), s5), 80);
}

/** Adds a unit's counts, twelve states at a time and then four. */
// @inline
function addCounts(unit: i32, joint: usize, share: v128, k: i32): void {
  const index = rowIndex;
  const to = integer(start, unit + 1);
  const masses = at(initialCount, integer(initialIndex, unit) * k);
  const table = emissionCount;
  let c = 0;
  for (; c + 12 <= k; c += 12) {
    const s0 = mul(share, pair(joint, c));
    const s1 = mul(share, pair(joint, c + 2));
    const s2 = mul(share, pair(joint, c + 4));
    const s3 = mul(share, pair(joint, c + 6));
    const s4 = mul(share, pair(joint, c + 8));
    const s5 = mul(share, pair(joint, c + 10));
    addTwelve(at(masses, c), s0, s1, s2, s3, s4, s5);
    for (let t = integer(start, unit); t < to; t++)
      addTwelve(at(table, integer(index, t) * k + c), s0, s1, s2, s3, s4, s5);
  }
  for (; c < k; c += 4) {
    const low = mul(share, pair(joint, c));
    const high = mul(share, pair(joint, c + 2));
    addWithin(masses, c, k, low);
    if (c + 2 < k) addWithin(masses, c + 2, k, high);
    for (let t = integer(start, unit); t < to; t++) {
      const row = at(table, integer(index, t) * k);
      addWithin(row, c, k, low);
      if (c + 2 < k) addWithin(row, c + 2, k, high);
    }
  }
}

/** Returns the log-likelihood, and with `counts` adds the expected ones. With `keep`, each unit has a row of `posterior`. */
export function expectMixture(posterior: usize, keep: bool, counts: bool): f64 {
  for (let unit = 0; unit < nUnits; unit++, posterior += keep ? bytes(even(states)) : 0) {
    const share = number(weight, unit);
    setNumber(scaled, unit, 1);
    setNumber(logLiks, unit, 0);
    if (share === 0) continue;
    mixturePosterior(unit, posterior);
    if (counts) addCounts(unit, posterior, splat(share), states);
  }
  return sumLogLiks();
}
