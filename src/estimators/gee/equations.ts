import type { NewtonStep } from "../../numeric/concave-newton.js";
import { cholesky, dot, solveCholesky } from "../../numeric/linear.js";
import type { UnitInformation } from "../../result/leverage.js";
import type { FittedRows } from "./mean.js";
import type { GeeSample } from "./sample.js";
import type { Working } from "./working.js";

/** The estimating equations at one value of the coefficients, without the scale. g is Σ w × score. */
export interface Equations extends NewtonStep {
  /** Each unit's A′R⁻¹r, unweighted, where A holds the covariates times the rows' derivatives. */
  scores: Float64Array;
  /** The Cholesky factor of H = Σ w A′R⁻¹A. */
  lower: Float64Array;
}

/** Writes a unit's [A r], row by row. */
function fillUnit(
  { x, start, terms }: GeeSample,
  { derivative, residual }: FittedRows,
  unit: number,
  rows: Float64Array,
): void {
  const p = terms.length;
  for (let i = start[unit], at = 0; i < start[unit + 1]; i++) {
    for (let j = 0; j < p; j++) rows[at++] = derivative[i] * x[i * p + j];
    rows[at++] = residual[i];
  }
}

/** Each unit's whitened rows WA, whose products add up to its part of H. */
export function unitInformation(sample: GeeSample, fitted: FittedRows, working: Working): UnitInformation {
  const { start, weights, terms, longest } = sample;
  const size = terms.length;
  const rows = new Float64Array(longest * (size + 1));
  return {
    nUnits: weights.length,
    size,
    rows(unit) {
      const n = start[unit + 1] - start[unit];
      fillUnit(sample, fitted, unit, rows);
      working.whiten(unit, rows, size + 1);
      for (let t = 1; t < n; t++) rows.copyWithin(t * size, t * (size + 1), t * (size + 1) + size);
      return rows.subarray(0, n * size);
    },
  };
}

/** Null if H is singular or anything overflows. */
export function equationsAt(sample: GeeSample, fitted: FittedRows, working: Working): Equations | null {
  const { start, weights, terms, longest } = sample;
  const p = terms.length;
  const width = p + 1;
  const rows = new Float64Array(longest * width);
  const scores = new Float64Array(weights.length * p);
  const information = new Float64Array(p * p);
  const total = new Float64Array(p);
  for (let unit = 0; unit < weights.length; unit++) {
    fillUnit(sample, fitted, unit, rows);
    working.whiten(unit, rows, width);
    const end = (start[unit + 1] - start[unit]) * width;
    for (let row = 0; row < end; row += width) {
      for (let a = 0; a < p; a++) {
        const weighted = weights[unit] * rows[row + a];
        for (let b = 0; b <= a; b++) information[a * p + b] += weighted * rows[row + b];
        scores[unit * p + a] += rows[row + a] * rows[row + p];
      }
    }
    for (let a = 0; a < p; a++) total[a] += weights[unit] * scores[unit * p + a];
  }
  const lower = cholesky(information, p);
  if (!lower) return null;
  const step = solveCholesky(lower, total);
  const decrement = dot(step, total);
  return Number.isFinite(decrement) ? { scores, lower, step, decrement } : null;
}
