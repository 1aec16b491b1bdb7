import { listLabels } from "../../data/table/labels.js";
import { sum } from "../../numeric/arrays.js";
import { PanelmixError } from "../../numeric/errors.js";
import { plus } from "../../numeric/linear.js";
import type { Runner } from "../../numeric/runner.js";
import { type Equations, equationsAt } from "./equations.js";
import { fitRows, type FittedRows, type MeanModel, predictors } from "./mean.js";
import type { GeeOptions } from "./options.js";
import { inOwnUnits, type GeeSample } from "./sample.js";
import { independence, type Working, type WorkingEstimator } from "./working.js";

interface Point {
  theta: Float64Array;
  fitted: FittedRows;
}

/** Where the iterations ended. */
export interface Solution extends Point {
  working: Working;
  equations: Equations;
  iterations: number;
  converged: boolean;
}

const POOLED_ITERATIONS = 200;
/** The pooled fit ends when g′H⁻¹g falls below this. */
const POOLED_TOLERANCE = 1e-10;
/** A predictor that still moves by this much, when the fit no longer gains, is on its way to infinity. */
const DRIFT = 0.01;

/** Least squares on the rows' guessed predictors, which takes only a mean, as the columns are orthonormal. */
function firstGuess({ x, y, trials, offset, rowWeights, terms }: GeeSample, model: MeanModel): Float64Array {
  const p = terms.length;
  const theta = new Float64Array(p);
  const total = sum(rowWeights);
  for (let i = 0; i < y.length; i++) {
    const target = ((model.guess(y[i], trials[i]) - offset[i]) * rowWeights[i]) / total;
    for (let j = 0; j < p; j++) theta[j] += target * x[i * p + j];
  }
  return theta;
}

/** Names the terms that take part in a move towards infinity. */
function separation(sample: GeeSample, move: Float64Array): PanelmixError {
  const { names, span, firstColumn } = sample.basis;
  const slopes = inOwnUnits(sample, move).subarray(firstColumn);
  const reach = slopes.map((slope, j) => Math.abs(slope) * span[j]);
  const least = Math.max(DRIFT, ...reach) / 100;
  const culprits = names.filter((_, j) => reach[j] > least);
  return new PanelmixError(
    "separation",
    `Some outcomes are predicted perfectly by ${listLabels(culprits) || "the intercept"}, so no finite estimate exists. ` +
      "Drop the term or merge its categories.",
  );
}

/** The longest of the move, its half, its quarter and so on that does not raise the loss. */
function descend(sample: GeeSample, model: MeanModel, from: Point, move: Float64Array): Point {
  const allowed = from.fitted.loss + 1e-12 * Math.abs(from.fitted.loss);
  for (let length = 1; length > 1e-18; length /= 2) {
    const theta = plus(from.theta, move, length);
    const fitted = fitRows(sample, model, theta);
    if (fitted.loss <= allowed) return { theta, fitted };
  }
  return from;
}

/** The fit of independent rows, by Fisher scoring. It has a criterion to descend, so separation shows here. */
async function pooled(sample: GeeSample, model: MeanModel, runner: Runner): Promise<Point> {
  const theta = firstGuess(sample, model);
  let point = { theta, fitted: fitRows(sample, model, theta) };
  let lastMove: Float64Array | undefined;
  for (let iteration = 0; iteration < POOLED_ITERATIONS; iteration++) {
    await runner.pause();
    const equations = equationsAt(sample, point.fitted, independence);
    if (!equations && lastMove) throw separation(sample, lastMove);
    if (!equations) break;
    lastMove = equations.move;
    if (model.isLinear) return descend(sample, model, point, lastMove);
    if (equations.distance < POOLED_TOLERANCE) {
      if (predictors(sample, lastMove).some((change) => Math.abs(change) > DRIFT)) throw separation(sample, lastMove);
      break;
    }
    point = descend(sample, model, point, lastMove);
  }
  return point;
}

function checkResiduals({ y }: GeeSample, { isLinear }: MeanModel, { scale }: FittedRows): void {
  const rounding = isLinear ? (1e-26 * sum(y.map((value) => value * value))) / y.length : 1e-10;
  if (scale > rounding || !Number.isFinite(scale)) return;
  throw new PanelmixError(
    "perfect-fit",
    "The terms fit the response exactly, so there is no scale or correlation to estimate. Remove the term that repeats it.",
  );
}

/** From the pooled fit, alternates between the moment estimate of R and a scoring step for the coefficients. */
export async function solve(
  sample: GeeSample,
  model: MeanModel,
  estimateWorking: WorkingEstimator,
  { maxIterations = 200, tolerance = 1e-9 }: GeeOptions,
  runner: Runner,
): Promise<Solution> {
  let { theta, fitted } = await pooled(sample, model, runner);
  checkResiduals(sample, model, fitted);
  let last: Solution | undefined;
  let length = 1;
  for (let iterations = 0; iterations <= maxIterations && Number.isFinite(fitted.scale); iterations++) {
    runner.report("estimating equations", iterations, maxIterations);
    await runner.pause();
    const working = estimateWorking(fitted);
    const equations = equationsAt(sample, fitted, working);
    if (!equations) break;
    // Shorter steps break the cycles that the alternation can fall into.
    if (last && equations.distance > last.equations.distance) length = Math.max(length / 2, 1 / 4);
    last = { theta, fitted, working, equations, iterations, converged: equations.distance < tolerance * fitted.scale };
    if (last.converged) break;
    theta = plus(theta, equations.move, length);
    fitted = fitRows(sample, model, theta);
  }
  if (last) return last;
  throw new PanelmixError(
    "overflow",
    "The fitted means overflow or vanish, so the equations cannot be solved. Check the response, and that an offset is on the scale of the link.",
  );
}
