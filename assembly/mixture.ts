// The E-step of a state that is drawn once per unit: L = Σ_c π_c Π_t f_tc.
import { emissionCount, emissionInLogs, emissionValue, initialCount, initialIndex, initialInLogs } from "./block";
import { initialValue, logLiks, nUnits, rowIndex, scaled, start, states, sumLogLiks, weight } from "./block";
import { exp, log } from "./elementary";
import { add, addWithin, at, atLeast, both, bytes, even, first, integer, mul, number, pair } from "./lanes";
import { setNumber, setPair, splat, sub, total, within } from "./lanes";

/** Below this, a product of probabilities may have lost a state to underflow. */
const SMALLEST_TOTAL = 1e-250;

/** Writes, for each state, the product of a unit's cells, or their sum. Four states are done at a time. */
// @inline
function reduceRows(from: i32, to: i32, joint: usize, isSum: bool): void {
  const k = states;
  const index = rowIndex;
  for (let c = 0; c < k; c += 4) {
    const table = at(emissionValue, c);
    let low = splat(isSum ? 0 : 1);
    let high = low;
    for (let t = from; t < to; t++) {
      const row = at(table, integer(index, t) * k);
      low = isSum ? add(low, v128.load(row)) : mul(low, v128.load(row));
      high = isSum ? add(high, v128.load(row, 16)) : mul(high, v128.load(row, 16));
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

/** Adds a unit's counts, four states at a time. */
// @inline
function addCounts(unit: i32, joint: usize, share: v128, k: i32): void {
  const index = rowIndex;
  const to = integer(start, unit + 1);
  const masses = at(initialCount, integer(initialIndex, unit) * k);
  const table = emissionCount;
  for (let c = 0; c < k; c += 4) {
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

/** Adds all the expected counts, and returns the log-likelihood. With `keep`, each unit has a row of `posterior`. */
export function expectMixture(posterior: usize, keep: bool): f64 {
  for (let unit = 0; unit < nUnits; unit++, posterior += keep ? bytes(even(states)) : 0) {
    const share = number(weight, unit);
    setNumber(scaled, unit, 1);
    setNumber(logLiks, unit, 0);
    if (share === 0) continue;
    mixturePosterior(unit, posterior);
    addCounts(unit, posterior, splat(share), states);
  }
  return sumLogLiks();
}
