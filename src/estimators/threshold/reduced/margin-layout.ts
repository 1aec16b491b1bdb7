import { isNormal, type ResponseModel } from "../../../glm/families.js";
import type { Standardisation } from "../../../glm/family.js";
import { standardisationOf } from "../../../model/outcomes.js";
import { range, sum } from "../../../numeric/arrays.js";
import { type Basis, slopesFromBasis } from "../../../numeric/basis.js";
import { standardise } from "../../../numeric/whitening/standardise.js";
import { PanelmixError } from "../../../numeric/errors.js";
import { addLinearPredictor } from "../../../numeric/linear-predictor.js";
import { dot } from "../../../numeric/linear.js";
import { normalQuantile } from "../../../numeric/special.js";
import type { Moment, WaveMargin } from "../moments.js";

/** One limit of each row's standardised error: constant + factor × θ[shape] − x′δ. */
export interface Side {
  /** Infinite where the row has no such limit. */
  constant: Float64Array;
  factor: Float64Array;
  shape: Int32Array;
}

/**
 * A margin's observed rows. Its parameters θ are δ, the intercept and slopes over σ, and then either 1/σ or the later
 * thresholds. Every limit is linear in these, and the log-likelihood is concave (Olsen's form of the tobit model).
 */
export interface MarginLayout {
  margin: WaveMargin;
  /** Each row's unit. */
  units: Int32Array;
  weights: Float64Array;
  offsets: Float64Array;
  /** rows × width, row by row: 1, then the covariates in `basis`. */
  x: Float64Array;
  width: number;
  basis: Basis;
  /** The response's units, if σ is a parameter. */
  scale: Standardisation | null;
  /** 1 where the value itself is seen, so that both limits are the error. */
  exact: Uint8Array;
  lower: Side;
  upper: Side;
  start: Float64Array;
}

type Rows = Pick<MarginLayout, "margin" | "weights" | "offsets" | "width"> & { outcomes: Float64Array };
type Limits = Pick<MarginLayout, "scale" | "exact" | "lower" | "upper" | "start">;

export function layOut(margin: WaveMargin, unitWeights: Float64Array | null): MarginLayout {
  const weightOf = (unit: number): number => unitWeights?.[unit] ?? 1;
  const seen = range(margin.outcomes.length).filter((i) => !Number.isNaN(margin.outcomes[i]) && weightOf(i) > 0);
  if (seen.length === 0) throw new PanelmixError("empty-data", `No unit has ${margin.name}. Leave that wave out.`);
  const byRow = (value: (unit: number) => number): Float64Array => new Float64Array(seen.map(value));
  const weights = byRow(weightOf);
  const offsets = byRow((unit) => margin.offset?.[unit] ?? 0);
  const width = margin.covariates.length + 1;
  const x = new Float64Array(seen.length * width).fill(1);
  margin.covariates.forEach(({ values }, j) => seen.forEach((unit, row) => (x[row * width + j + 1] = values[unit])));
  const columns = { names: margin.covariates.map(({ name }) => name), firstColumn: 1, only: null };
  const basis = standardise([{ profiles: { data: x, width, count: seen.length }, weights }], columns, true);
  const rows = { margin, weights, offsets, width, outcomes: byRow((unit) => margin.outcomes[unit]) };
  const limits = isNormal(margin.model) ? knownLimits(rows) : thresholdLimits(rows);
  return { margin, units: Int32Array.from(seen), weights, offsets, x, width, basis, ...limits };
}

/** Category j lies between thresholds j − 1 and j, and threshold 0 is 0. */
function thresholdLimits({ margin, outcomes, weights, offsets, width }: Rows): Limits {
  const levels = margin.model.levels ?? ["0", "1"];
  const totals = new Float64Array(levels.length);
  outcomes.forEach((y, row) => (totals[y] += weights[row]));
  if (totals.includes(0)) {
    const remedy = levels.length > 2 ? "Merge that category with a neighbour, or leave" : "Leave";
    throw new PanelmixError(
      "empty-category",
      `No unit is in category "${levels[totals.indexOf(0)]}" of ${margin.name}. ${remedy} that wave out.`,
    );
  }
  const last = levels.length - 2;
  const side = (cuts: Float64Array): Side => ({
    constant: cuts.map((cut, row) => (cut < 0 ? -Infinity : cut > last ? Infinity : -offsets[row])),
    factor: cuts.map((cut) => Number(cut > 0 && cut <= last)),
    shape: Int32Array.from(cuts, (cut) => (cut > 0 && cut <= last ? width + cut - 1 : 0)),
  });
  const quantiles = range(last + 1).map((cut) => normalQuantile(sum(totals.subarray(0, cut + 1)) / sum(totals)));
  const start = new Float64Array(width + last);
  start[0] = -quantiles[0] - dot(offsets, weights) / sum(weights);
  for (let cut = 1; cut <= last; cut++) start[width + cut - 1] = quantiles[cut] - quantiles[0];
  const exact = new Uint8Array(outcomes.length);
  return { scale: null, exact, lower: side(outcomes.map((y) => y - 1)), upper: side(outcomes), start };
}

/** What an outcome says of y*, in the response's own units. */
function boundsOf({ limits, lower = -Infinity, upper = Infinity }: ResponseModel, y: number): [number, number] {
  if (limits) return [limits[y - 1] ?? -Infinity, limits[y] ?? Infinity];
  if (y <= lower) return [-Infinity, lower];
  return y >= upper ? [upper, Infinity] : [y, y];
}

/** A known limit c is (c − offset − centre) / spread, times the parameter 1/σ. */
function knownLimits({ margin, outcomes, weights, offsets, width }: Rows): Limits {
  const { model } = margin;
  const bounds = Array.from(outcomes, (y) => boundsOf(model, y));
  const exact = Uint8Array.from(bounds, ([lower, upper]) => Number(lower === upper));
  checkScale(margin, outcomes, exact);
  const censored = outcomes.map((y) => Math.min(Math.max(y, model.lower ?? -Infinity), model.upper ?? Infinity));
  const scale = standardisationOf(model, { outcomes: censored, weights, offsets }, true);
  const side = (end: number): Side => {
    const limits = offsets.map((offset, row) => (bounds[row][end] - offset - scale.centre) / scale.spread);
    return {
      constant: limits.map((limit) => (Number.isFinite(limit) ? 0 : limit)),
      factor: limits.map((limit) => (Number.isFinite(limit) ? limit : 0)),
      shape: new Int32Array(limits.length).fill(width),
    };
  };
  return { scale, exact, lower: side(0), upper: side(1), start: new Float64Array(width + 1).with(width, 1) };
}

/** Known limits need no unit in every class, only enough to tell σ from the mean. */
function checkScale({ name, model }: WaveMargin, outcomes: Float64Array, exact: Uint8Array): void {
  if (model.limits && new Set(outcomes).size < 3) {
    throw new PanelmixError(
      "empty-category",
      `The values of ${name} fall in fewer than three classes, too few for a mean and a standard deviation. ` +
        "Treat the response as binary, or leave that wave out.",
    );
  }
  if (!model.limits && !exact.includes(1)) {
    throw new PanelmixError(
      "all-censored",
      `Every value of ${name} is censored. Check the limits, or leave that wave out.`,
    );
  }
}

/** Each row's limit on one side. */
export function limitsAt({ x, width }: MarginLayout, side: Side, theta: Float64Array): Float64Array {
  const { constant, factor, shape } = side;
  const limits = new Float64Array(constant.length);
  for (let row = 0; row < limits.length; row++) limits[row] = constant[row] + factor[row] * theta[shape[row]];
  const negated = theta.subarray(0, width).map((value) => -value);
  return addLinearPredictor(x, negated, limits);
}

/** The chain rule: adds the gradient in θ of something with these derivatives in a row's lower and upper limits. */
export function addThroughLimits(
  { x, width, lower, upper }: MarginLayout,
  row: number,
  lowerDerivative: number,
  upperDerivative: number,
  gradient: Float64Array,
): void {
  const both = lowerDerivative + upperDerivative;
  for (let j = 0; j < width; j++) gradient[j] -= both * x[row * width + j];
  gradient[lower.shape[row]] += lowerDerivative * lower.factor[row];
  gradient[upper.shape[row]] += upperDerivative * upper.factor[row];
}

/** What each of a margin's parameters is. */
export function momentsOf({ width, scale, start }: MarginLayout, margin: number): Moment[] {
  return range(start.length).map((j): Moment => {
    if (j === 0) return { kind: "intercept", margin };
    if (j < width) return { kind: "slope", margin, covariate: j - 1 };
    return scale ? { kind: "sd", margin } : { kind: "threshold", margin, cut: j - width + 1 };
  });
}

/** The parameters in the data's own units, and their derivatives in each element of θ in turn. */
export function inDataUnits(
  { basis, width, scale }: MarginLayout,
  theta: Float64Array,
): { values: Float64Array; columns: Float64Array[] } {
  const sd = scale ? scale.spread / theta[width] : 1;
  const convert = (direction: Float64Array): Float64Array => {
    const converted = direction.map((value) => value * sd);
    slopesFromBasis(basis, converted, 1, [0]);
    return converted;
  };
  const values = convert(theta);
  const columns = range(theta.length).map((j) => convert(new Float64Array(theta.length).with(j, 1)));
  if (scale) {
    values[width] = sd;
    columns[width] = values.map((value) => -value / theta[width]);
    values[0] += scale.centre;
  }
  return { values, columns };
}

/** The rows of B, where Bβ are the slopes of each covariate's residual on those before it. */
export function slopeBasis({ basis: { lower, names } }: MarginLayout): Float64Array[] {
  const n = names.length;
  return range(n).map((j) => Float64Array.from(names, (_, k) => (k < j ? 0 : lower[k * n + j] / lower[j * n + j])));
}
