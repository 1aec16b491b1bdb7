import { sum } from "../../../numeric/arrays.js";
import {
  type ConcavePoint,
  type ConcaveProblem,
  halveStep,
  maximiseConcave,
  type NewtonStep,
} from "../../../numeric/concave-newton.js";
import { PanelmixError } from "../../../numeric/errors.js";
import { addOuter, cholesky, dot, mirror, plus, solveCholesky } from "../../../numeric/linear.js";
import type { Pause } from "../../../numeric/runner.js";
import { LOG_ROOT_TWO_PI } from "../../../numeric/special.js";
import { addThroughLimits, inDataUnits, limitsAt, type MarginLayout } from "./margin-layout.js";
import { NormalRange } from "./normal-range.js";

/** A margin's log-likelihood at θ. The arrays other than `theta` go by row. */
export interface MarginPoint extends ConcavePoint {
  layout: MarginLayout;
  /** The limits of the standardised error. */
  lower: Float64Array;
  upper: Float64Array;
  /** Of the row's log-likelihood in its limits. An exact value has only the upper one. */
  lowerDerivative: Float64Array;
  upperDerivative: Float64Array;
}

export interface MarginFit extends MarginPoint {
  /** The Cholesky factor of minus the Hessian. */
  root: Float64Array;
  converged: boolean;
}

const MAX_ITERATIONS = 200;
/** For g′H⁻¹g per unit of weight. One more step follows. */
const TOLERANCE = 1e-14;
/** The response's standard deviation over σ, beyond which the residuals are lost in rounding. */
const EXACT_FIT = 1e6;

function evaluate(layout: MarginLayout, theta: Float64Array): MarginPoint {
  const { weights, exact, scale, width } = layout;
  const lower = limitsAt(layout, layout.lower, theta);
  const upper = limitsAt(layout, layout.upper, theta);
  const lowerDerivative = new Float64Array(weights.length);
  const upperDerivative = new Float64Array(weights.length);
  const constant = scale ? Math.log(theta[width] / scale.spread) - LOG_ROOT_TWO_PI : 0;
  const range = new NormalRange();
  let logLik = 0;
  for (let row = 0; row < weights.length; row++) {
    const b = upper[row];
    logLik += weights[row] * (exact[row] ? constant - (b * b) / 2 : range.logProbability(lower[row], b));
    lowerDerivative[row] = exact[row] ? 0 : range.lowerDerivative;
    upperDerivative[row] = exact[row] ? -b : range.upperDerivative;
  }
  return { layout, theta, value: logLik, lower, upper, lowerDerivative, upperDerivative };
}

/** Adds a multiple of one row's score. */
export function addScore(point: MarginPoint, row: number, factor: number, total: Float64Array): void {
  const { layout } = point;
  addThroughLimits(layout, row, factor * point.lowerDerivative[row], factor * point.upperDerivative[row], total);
  if (layout.exact[row]) total[layout.width] += factor / point.theta[layout.width];
}

/**
 * Minus the Hessian. A row with limits a and b, and derivatives g and h in them, adds ss′ + ag ∇a∇a′ + bh ∇b∇b′, where s is
 * its score. An exact value adds ∇b∇b′, and σ² for 1/σ. With one limit, s is a multiple of its gradient.
 */
function information(point: MarginPoint): Float64Array {
  const { layout, theta, lower, upper, lowerDerivative, upperDerivative } = point;
  const n = theta.length;
  const matrix = new Float64Array(n * n);
  const direction = new Float64Array(n);
  const add = (row: number, ofLower: number, ofUpper: number, factor: number): void => {
    addThroughLimits(layout, row, ofLower, ofUpper, direction.fill(0));
    addOuter(matrix, direction, layout.weights[row] * factor);
  };
  for (let row = 0; row < lower.length; row++) {
    const g = lowerDerivative[row];
    const h = upperDerivative[row];
    if (layout.exact[row]) {
      add(row, 0, 1, 1);
      matrix[n * n - 1] += layout.weights[row] / theta[n - 1] ** 2;
    } else if (lower[row] === -Infinity) add(row, 0, 1, h * (upper[row] + h));
    else if (upper[row] === Infinity) add(row, 1, 0, g * (lower[row] + g));
    else {
      add(row, g, h, 1);
      add(row, 1, 0, lower[row] * g);
      add(row, 0, 1, upper[row] * h);
    }
  }
  return mirror(matrix, n);
}

/** The Cholesky factor of minus the Hessian; null if that is singular. */
function informationRoot(point: MarginPoint): Float64Array | null {
  const { layout, theta } = point;
  if (layout.exact.includes(1) && theta[theta.length - 1] > EXACT_FIT) throw exactFit(layout);
  return cholesky(information(point), theta.length);
}

function newtonStep(point: MarginPoint): NewtonStep | null {
  const root = informationRoot(point);
  if (!root) return null;
  const gradient = new Float64Array(point.theta.length);
  point.layout.weights.forEach((weight, row) => addScore(point, row, weight, gradient));
  const step = solveCholesky(root, gradient);
  return { step, decrement: dot(gradient, step) };
}

/** The most that a step moves any finite limit. */
function largestChange(point: MarginPoint, step: Float64Array): number {
  const theta = plus(point.theta, step);
  let largest = 0;
  for (const side of ["lower", "upper"] as const) {
    limitsAt(point.layout, point.layout[side], theta).forEach((limit, row) => {
      if (Number.isFinite(limit)) largest = Math.max(largest, Math.abs(limit - point[side][row]));
    });
  }
  return largest;
}

/** Stage 1: a margin's maximum likelihood, by Newton's method. */
export async function fitMargin(layout: MarginLayout, pause: Pause): Promise<MarginFit> {
  const totalWeight = sum(layout.weights);
  const problem: ConcaveProblem<MarginPoint> = {
    evaluate: (theta) => evaluate(layout, theta),
    newtonStep,
    largestChange,
    roundingError: (value) => 1e-11 * (Math.abs(value) + totalWeight),
  };
  const limits = { maxIterations: MAX_ITERATIONS, tolerance: TOLERANCE * totalWeight };
  const { point, step, converged, separated } = await maximiseConcave(problem, layout.start, limits, pause);
  if (separated || !step) throw separation(point, step ?? new Float64Array(layout.start.length));
  const last = (converged && halveStep(problem, point, step)) || point;
  const root = informationRoot(last);
  if (!root) throw separation(last, step);
  return { ...last, root, converged };
}

function exactFit({ margin }: MarginLayout): PanelmixError {
  return new PanelmixError(
    "exact-fit",
    `The values of ${margin.name} are constant or fitted exactly, which leaves no error to model. ` +
      "Remove the terms that determine them, or leave that wave out.",
  );
}

/** Names the covariates whose slopes the last step moved most. */
function separation({ layout, theta }: MarginPoint, step: Float64Array): PanelmixError {
  const { basis, margin } = layout;
  const { columns } = inDataUnits(layout, theta);
  const moves = basis.names.map((_, j) => {
    const move = basis.names.reduce((total, _name, k) => total + columns[k + 1][j + 1] * step[k + 1], 0);
    return Math.abs(move) * basis.span[j];
  });
  const names = basis.names.filter((_, j) => moves[j] > 0.05 * Math.max(...moves));
  return new PanelmixError(
    "separation",
    `Some outcomes of ${margin.name} are predicted perfectly by ${names.join(", ") || "its terms"}, so it has no ` +
      "finite estimates. Remove or coarsen such terms, or leave that wave out.",
  );
}

/** McKelvey and Zavoina's R²: the share of the variance of y* that is due to its linear predictor. */
export function rSquared({ layout, theta }: MarginPoint): number {
  const { x, width, offsets, weights, scale } = layout;
  const sd = scale ? scale.spread / theta[width] : 1;
  const predictors = offsets.map((offset, row) => offset / sd + dot(x.subarray(row * width, (row + 1) * width), theta));
  const mean = dot(predictors, weights) / sum(weights);
  const squares = predictors.map((predictor) => (predictor - mean) ** 2);
  const variance = dot(squares, weights) / sum(weights);
  return variance / (variance + 1);
}
