import type { Frame } from "../../data/frame/types.js";
import { type Basis, slopesFromBasis } from "../../numeric/basis.js";
import { standardise } from "../../numeric/whitening/standardise.js";
import { normaliseWeights } from "../../result/sampling.js";

/** The modelled rows, packed. Unit u has the rows from `start[u]` up to `start[u + 1]`. */
export interface GeeSample {
  start: Int32Array;
  /** The coefficients' terms, with any intercept first. */
  terms: string[];
  /** Row by row, a column for each term. The columns are orthonormal under the weights. */
  x: Float64Array;
  basis: Basis;
  /** The response; with trials, the share of successes. */
  y: Float64Array;
  trials: Float64Array;
  offset: Float64Array;
  /** Each row's place in time. */
  step: Int32Array;
  /** The steps that occur, in order, and their names. */
  steps: number[];
  waves: (number | string)[];
  /** By unit, scaled to a mean of 1. */
  weights: Float64Array;
  /** The weight of each row's unit. */
  rowWeights: Float64Array;
  /** The most rows that a unit has. */
  longest: number;
}

function gather(values: ArrayLike<number> | null, rows: Int32Array, otherwise = 0): Float64Array {
  const gathered = new Float64Array(rows.length).fill(otherwise);
  if (values) for (let i = 0; i < rows.length; i++) gathered[i] = values[rows[i]];
  return gathered;
}

/** The frame's rows less those with no trials, which say nothing. */
function informativeRows({ start, rows, responses: [{ trials }] }: Frame): Pick<Frame, "start" | "rows"> {
  if (!trials) return { start, rows };
  const ends = new Int32Array(start.length);
  for (let unit = 1; unit < start.length; unit++) {
    ends[unit] = ends[unit - 1];
    for (let at = start[unit - 1]; at < start[unit]; at++) if (trials[rows[at]] > 0) ends[unit]++;
  }
  return { start: ends, rows: rows.filter((row) => trials[row] > 0) };
}

function design({ main }: Frame, rows: Int32Array, weights: Float64Array): Pick<GeeSample, "terms" | "x" | "basis"> {
  const names = main.columns.map(({ name }) => name);
  const firstColumn = Number(main.intercept);
  const width = firstColumn + names.length;
  const x = new Float64Array(rows.length * width).fill(1);
  main.columns.forEach(({ values }, j) => {
    for (let i = 0; i < rows.length; i++) x[i * width + firstColumn + j] = values[rows[i]];
  });
  const profiles = { data: x, width, count: rows.length };
  const basis = standardise([{ profiles, weights }], { names, firstColumn, only: null }, main.intercept);
  return { terms: main.intercept ? ["(Intercept)", ...names] : names, x, basis };
}

export function geeSample(frame: Frame): GeeSample {
  const { start, rows } = informativeRows(frame);
  const weights = normaliseWeights(frame.weights ?? new Float64Array(frame.units.length).fill(1));
  const rowWeights = new Float64Array(rows.length);
  weights.forEach((weight, unit) => rowWeights.fill(weight, start[unit], start[unit + 1]));
  const trials = gather(frame.responses[0].trials, rows, 1);
  const step = rows.map((row) => frame.step[row]);
  const steps = [...new Set(step)].sort((a, b) => a - b);
  return {
    start,
    ...design(frame, rows, rowWeights),
    y: gather(frame.responses[0].values, rows).map((value, i) => value / trials[i]),
    trials,
    offset: gather(frame.main.offset, rows),
    step,
    steps,
    waves: steps.map((at) => (frame.request.steps === "wave" ? frame.waves[at] : at + 1)),
    weights,
    rowWeights,
    longest: weights.reduce((most, _, unit) => Math.max(most, start[unit + 1] - start[unit]), 0),
  };
}

/** Coefficients of the sample's columns, as coefficients of the covariates in their own units. */
export function inOwnUnits({ basis }: GeeSample, theta: Float64Array): Float64Array {
  const values = theta.slice();
  slopesFromBasis(basis, values, basis.firstColumn, basis.firstColumn === 1 ? [0] : []);
  return values;
}
