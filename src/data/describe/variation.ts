/** A standard deviation is null where there is one value, or where it overflows. */
export interface Spread {
  sd: number | null;
  min: number;
  max: number;
}

/** A column's variation, split as Stata's `xtsum` splits it. */
export interface Variation {
  mean: number;
  /** Of the values. */
  overall: Spread;
  /** Of the units' means, each counted once. */
  between: Spread;
  /** Of each value less its unit's mean, plus the overall mean. */
  within: Spread;
}

/** Over the finite values. The mean is updated rather than summed, so that it is exact for a constant. */
function meanOf(values: Float64Array, from: number, to: number): number {
  let mean = 0;
  let count = 0;
  for (let row = from; row < to; row++) if (Number.isFinite(values[row])) mean += (values[row] - mean) / ++count;
  return count > 0 ? mean : NaN;
}

function spreadOf(values: Float64Array, mean: number): Spread {
  let count = 0;
  let squares = 0;
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!Number.isFinite(value)) continue;
    count++;
    squares += (value - mean) * (value - mean);
    if (value < min) min = value;
    if (value > max) max = value;
  }
  const sd = Math.sqrt(squares / (count - 1));
  return { sd: Number.isFinite(sd) ? sd : null, min, max };
}

/** Unit u has rows `start[u]` up to `start[u + 1]`. Undefined if the values have no finite mean. */
export function variationOf(values: Float64Array, start: Int32Array): Variation | undefined {
  const mean = meanOf(values, 0, values.length);
  if (!Number.isFinite(mean)) return undefined;
  const means = new Float64Array(start.length - 1);
  const centred = new Float64Array(values.length);
  for (let unit = 0; unit < means.length; unit++) {
    means[unit] = meanOf(values, start[unit], start[unit + 1]);
    for (let row = start[unit]; row < start[unit + 1]; row++) centred[row] = values[row] - means[unit] + mean;
  }
  return {
    mean,
    overall: spreadOf(values, mean),
    between: spreadOf(means, meanOf(means, 0, means.length)),
    within: spreadOf(centred, mean),
  };
}
