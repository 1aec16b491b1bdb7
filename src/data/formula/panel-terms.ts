import type { Label } from "../table/labels.js";

/** Where rows lie in time. Every array is by panel row, except the offsets. */
export interface Timeline {
  /** Offsets of each unit's rows. */
  units: Int32Array;
  /** Offsets of the stretches of rows that share a first value. Whole units, unless they are cut at gaps. */
  spans: Int32Array;
  /** A difference of 1 within a unit is one step of a lag. */
  step: Int32Array;
  /** The position in `waves`. */
  wave: Int32Array;
  waves: Label[];
  /** 1 at modelled rows. */
  modelled: Uint8Array;
  /** 0 at rows whose covariates were made up for a forecast, which no mean counts. */
  recorded?: Uint8Array;
}

/** A mean this small beside the values' spread is rounding error, which a scale-free rank test would take for data. */
const ROUNDING = 1e-11;

/** Gives every row of a stretch the summary of that stretch. */
function spread(offsets: Int32Array, summarize: (from: number, to: number) => number): Float64Array {
  const result = new Float64Array(offsets[offsets.length - 1]);
  for (let i = 0; i + 1 < offsets.length; i++)
    result.fill(summarize(offsets[i], offsets[i + 1]), offsets[i], offsets[i + 1]);
  return result;
}

export function lag(x: Float64Array, distance: number, { units, step }: Timeline): Float64Array {
  const result = new Float64Array(x.length);
  for (let unit = 0; unit + 1 < units.length; unit++) {
    let earlier = units[unit];
    for (let row = units[unit]; row < units[unit + 1]; row++) {
      const wanted = step[row] - distance;
      while (step[earlier] < wanted) earlier++;
      result[row] = step[earlier] === wanted ? x[earlier] : NaN;
    }
  }
  return result;
}

/** The first observed value, or the one that follows `skip` of them. */
export function first(x: Float64Array, { spans }: Timeline, skip = 0): Float64Array {
  return spread(spans, (from, to) => {
    let seen = 0;
    for (let row = from; row < to; row++) if (!Number.isNaN(x[row]) && seen++ === skip) return x[row];
    return NaN;
  });
}

export function at(x: Float64Array, position: number, { units, wave }: Timeline): Float64Array {
  return spread(units, (from, to) => {
    for (let row = from; row < to; row++) if (wave[row] === position) return x[row];
    return NaN;
  });
}

/** The mean of the observed values, among the rows marked in `counted` if that is given. */
export function mean(x: Float64Array, units: Int32Array, counted?: Uint8Array): Float64Array {
  return spread(units, (from, to) => {
    // Summing deviations from the first value makes the mean of a constant exact, so that within() of it is 0.
    let origin = NaN;
    let sum = 0;
    let range = 0;
    let count = 0;
    for (let row = from; row < to; row++) {
      if (Number.isNaN(x[row]) || counted?.[row] === 0) continue;
      if (!Number.isFinite(x[row])) return Infinity;
      if (count++ === 0) origin = x[row];
      sum += x[row] - origin;
      range = Math.max(range, Math.abs(x[row] - origin));
    }
    const average = origin + sum / count;
    return Math.abs(average) < ROUNDING * range ? 0 : average;
  });
}

/** The length of the spell of 1s that ends at the previous wave. A spell is counted back as far as it was observed. */
export function duration(y: Float64Array, timeline: Timeline): Float64Array {
  const result = lag(y, 1, timeline);
  for (let row = 0; row < y.length; row++) {
    if (!Number.isFinite(result[row])) continue;
    // A lag of 1 exists, so the row before is this unit's previous wave.
    result[row] = result[row] === 1 ? 1 + (result[row - 1] || 0) : 0;
  }
  return result;
}
