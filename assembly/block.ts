// The block on which the E-steps work, as `em/blocks.ts` describes it, and its factors' tables.
import { log, weightedLogs } from "./elementary";
import { add, pair, setPair } from "./lanes";

export let nUnits = 0;
export let start: usize = 0;
export let weight: usize = 0;
export let rowIndex: usize = 0;
export let initialIndex: usize = 0;
/** For each unit: its likelihood over a scale, and the log of that scale, which ends as its log-likelihood. */
export let scaled: usize = 0;
export let logLiks: usize = 0;

export function setBlock(
  units: i32,
  starts: usize,
  weights: usize,
  rows: usize,
  initial: usize,
  work: usize,
  out: usize,
): void {
  nUnits = units;
  start = starts;
  weight = weights;
  rowIndex = rows;
  initialIndex = initial;
  scaled = work;
  logLiks = out;
}

/** Inside a layer, a row of the emission has so many sets of cells, and the chain reads the set of one node. */
export let nodes = 1;
export let node = 0;

/** Turns to one node, at which the units have other weights. `setTables` turns back. */
export function setNode(count: i32, at: i32, weights: usize): void {
  nodes = count;
  node = at;
  weight = weights;
}

export let states = 0;
export let emissionValue: usize = 0;
export let emissionCount: usize = 0;
export let emissionInLogs = false;
export let initialValue: usize = 0;
export let initialCount: usize = 0;
export let initialInLogs = false;

export function setTables(
  k: i32,
  value: usize,
  count: usize,
  inLogs: bool,
  masses: usize,
  massCount: usize,
  massesInLogs: bool,
): void {
  states = k;
  nodes = 1;
  node = 0;
  emissionValue = value;
  emissionCount = count;
  emissionInLogs = inLogs;
  initialValue = masses;
  initialCount = massCount;
  initialInLogs = massesInLogs;
}

/** Completes each unit's log-likelihood, and returns their weighted sum. */
export function sumLogLiks(): f64 {
  for (let unit = 0; unit < nUnits; unit += 2)
    setPair(logLiks, unit, add(pair(logLiks, unit), log(pair(scaled, unit))));
  return weightedLogs(weight, logLiks, nUnits, true);
}
