import { listLabels } from "../../data/table/labels.js";
import { sum } from "../../numeric/arrays.js";
import {
  type ConcavePoint,
  type ConcaveProblem,
  halveStep,
  maximiseConcave,
  SEPARATION_STEP,
} from "../../numeric/concave-newton.js";
import { PanelmixError } from "../../numeric/errors.js";
import { largestPredictor } from "../../numeric/linear-predictor.js";
import { plus } from "../../numeric/linear.js";
import type { Limits } from "../../numeric/optimise.js";
import type { Runner } from "../../numeric/runner.js";
import { type Equations, equationsAt } from "./equations.js";
import { fitRows, type FittedRows, type MeanModel } from "./mean.js";
import type { GeeOptions } from "./options.js";
import { type GeeSample, inOwnUnits } from "./sample.js";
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

const POOLED_LIMITS: Limits = { maxIterations: 200, tolerance: 1e-10 };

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

/** Names the terms that take part in a step towards infinity. */
function separation(sample: GeeSample, step: Float64Array): PanelmixError {
  const { names, span, firstColumn } = sample.basis;
  const slopes = inOwnUnits(sample, step).subarray(firstColumn);
  const changes = slopes.map((slope, j) => Math.abs(slope) * span[j]);
  const least = Math.max(SEPARATION_STEP, ...changes) / 100;
  const terms = names.filter((_, j) => changes[j] > least);
  return new PanelmixError(
    "separation",
    `Some outcomes are predicted perfectly by ${listLabels(terms) || "the intercept"}, so no finite estimate exists. ` +
      "Drop the term or merge its categories.",
  );
}

/** The quasi-likelihood of independent rows, with the steps of Fisher scoring. */
function pooledProblem(sample: GeeSample, model: MeanModel): ConcaveProblem<Point & ConcavePoint> {
  return {
    evaluate(theta) {
      const fitted = fitRows(sample, model, theta);
      return { theta, fitted, value: -fitted.loss };
    },
    newtonStep: ({ fitted }) => equationsAt(sample, fitted, independence),
    largestChange: (_, step) => largestPredictor(sample.x, step),
    roundingError: (value) => 1e-12 * Math.abs(value),
  };
}

/** The fit of independent rows. It has an objective to maximise, so separation shows here. */
async function pooled(sample: GeeSample, model: MeanModel, runner: Runner): Promise<Point> {
  const problem = pooledProblem(sample, model);
  const start = firstGuess(sample, model);
  if (model.isLinear) {
    // One step is exact, and a tolerance would depend on the response's units.
    const guess = problem.evaluate(start);
    const newton = problem.newtonStep(guess);
    return (newton && halveStep(problem, guess, newton.step)) ?? guess;
  }
  const { point, step, separated } = await maximiseConcave(problem, start, POOLED_LIMITS, runner.pause);
  if (separated) throw separation(sample, step!);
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
    if (last && equations.decrement > last.equations.decrement) length = Math.max(length / 2, 1 / 4);
    last = { theta, fitted, working, equations, iterations, converged: equations.decrement < tolerance * fitted.scale };
    if (last.converged) break;
    theta = plus(theta, equations.step, length);
    fitted = fitRows(sample, model, theta);
  }
  if (last) return last;
  throw new PanelmixError(
    "overflow",
    "The fitted means overflow or vanish, so the equations cannot be solved. Check the response, and that an offset is on the scale of the link.",
  );
}
