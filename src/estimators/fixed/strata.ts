import type { Dropped, Frame } from "../../data/frame/types.js";
import { PanelmixError } from "../../numeric/errors.js";

/** Which groups of rows a family learns from. */
export interface StratumRule {
  /** Whether the responses could have been otherwise, given their total. */
  informs(y: Float64Array, rows: number[]): boolean;
  /** What the response does in a unit that is dropped, to follow its name. */
  uninformative(pairwise: boolean): string;
}

/** Groups of rows that share an effect and say something of the slopes: units, or pairs of adjacent waves. */
export interface Strata {
  /** Stratum s has `rows[start[s]]` up to `rows[start[s + 1]]`. */
  start: Int32Array;
  /** Panel rows. One that is in two pairs is listed twice. */
  rows: Int32Array;
  /** By stratum: its unit in the frame. */
  unit: Int32Array;
  /** By the frame's unit: how many of its rows are used, which is 0 if it is dropped. */
  used: Int32Array;
  dropped: Dropped[];
}

function adjacentPairs(rows: number[], step: Int32Array): number[][] {
  const pairs: number[][] = [];
  for (let t = 1; t < rows.length; t++) if (step[rows[t]] - step[rows[t - 1]] === 1) pairs.push([rows[t - 1], rows[t]]);
  return pairs;
}

/** Finds the informative strata, and counts what is left out. */
export function findStrata(frame: Frame, family: StratumRule, pairwise: boolean): Strata {
  const { name, values: y } = frame.responses[0];
  const start = [0];
  const rows: number[] = [];
  const unit: number[] = [];
  const used = new Int32Array(frame.units.length);
  const left = { short: 0, uninformative: 0, alone: 0 };
  for (let u = 0; u < used.length; u++) {
    const own: number[] = [];
    for (let at = frame.start[u]; at < frame.start[u + 1]; at++)
      if (!Number.isNaN(y[frame.rows[at]])) own.push(frame.rows[at]);
    const groups = pairwise ? adjacentPairs(own, frame.step) : own.length > 1 ? [own] : [];
    const informative = groups.filter((group) => family.informs(y, group));
    for (const group of informative) {
      for (const row of group) rows.push(row);
      start.push(rows.length);
      unit.push(u);
    }
    if (informative.length === 0) left[groups.length === 0 ? "short" : "uninformative"]++;
    else {
      used[u] = pairwise ? new Set(groups.flat()).size : own.length;
      left.alone += own.length - used[u];
    }
  }
  const reasons: Dropped[] = [
    { what: "units", count: left.short, reason: pairwise ? "no two adjacent waves" : "only one modelled row" },
    { what: "units", count: left.uninformative, reason: `${name} ${family.uninformative(pairwise)}` },
    { what: "rows", count: left.alone, reason: "no modelled row at an adjacent wave" },
  ];
  const dropped = reasons.filter(({ count }) => count > 0);
  if (unit.length === 0) throw nothingLeft(dropped);
  return { start: Int32Array.from(start), rows: Int32Array.from(rows), unit: Int32Array.from(unit), used, dropped };
}

function nothingLeft(dropped: Dropped[]): PanelmixError {
  const causes = dropped.map(({ count, reason }) => `${reason} (${count})`).join("; ");
  return new PanelmixError(
    "no-within-variation",
    `Fixed effects learn from changes within units, and every unit was dropped: ${causes}. Use more waves, or fit with a random effect.`,
  );
}

/** A panel column at the strata's rows, less each stratum's mean. All 0 if what is left is rounding error. */
export function withinDeviations(values: Float64Array, strata: Strata): Float64Array {
  const { start } = strata;
  const result = withinChanges(values, strata);
  for (let s = 0; s + 1 < start.length; s++) {
    let total = 0;
    for (let r = start[s]; r < start[s + 1]; r++) total += result[r];
    for (let r = start[s]; r < start[s + 1]; r++) result[r] -= total / (start[s + 1] - start[s]);
  }
  return result;
}

/** A column less its value at each stratum's first row. Such columns have the deviations' rank, and keep whole numbers whole. */
export function withinChanges(values: Float64Array, { start, rows }: Strata): Float64Array {
  const result = new Float64Array(rows.length);
  let varies = false;
  for (let s = 0; s + 1 < start.length; s++) {
    const first = values[rows[start[s]]];
    for (let r = start[s]; r < start[s + 1]; r++) {
      result[r] = values[rows[r]] - first;
      varies ||= Math.abs(result[r]) > 1e-13 * Math.abs(first);
    }
  }
  return varies ? result : result.fill(0);
}
