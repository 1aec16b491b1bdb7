import { plus } from "./linear.js";
import type { Limits } from "./optimise.js";
import type { Pause } from "./runner.js";

/** An objective's value at θ. A problem adds whatever else it computed there. */
export interface ConcavePoint {
  theta: Float64Array;
  value: number;
}

/** With g the gradient, and H minus the Hessian or its expectation. */
export interface NewtonStep {
  /** H⁻¹g. */
  step: Float64Array;
  /** g′H⁻¹g, the squared Newton decrement. */
  decrement: number;
}

/** A concave function of some linear predictors, such as the log-likelihood of a GLM. */
export interface ConcaveProblem<Point extends ConcavePoint> {
  evaluate(theta: Float64Array): Point;
  /** Null if H is singular. */
  newtonStep(point: Point): NewtonStep | null;
  /** The most that a step changes any linear predictor. */
  largestChange(point: Point, step: Float64Array): number;
  /** How far a value may fall by rounding alone. */
  roundingError(value: number): number;
  /** The share of a step to try first. Default: all of it. */
  firstShare?(point: Point, step: Float64Array): number;
  /** Whether the derivatives overflow at a point, so that no step may end there. */
  overflows?(point: Point): boolean;
}

export interface NewtonLimits extends Limits {
  /** How far to follow steps that do not shrink before declaring separation. Default: to `tolerance`, and no more. */
  separation?: { tolerance: number; spareSteps: number };
}

export interface NewtonResult<Point> {
  point: Point;
  /** The last Newton step that was found. Under separation it points to infinity. Null if H began singular. */
  step: Float64Array | null;
  converged: boolean;
  /** The objective rises for ever: the steps gain nothing but do not shrink, or have made H singular. */
  separated: boolean;
}

/** Near a finite maximum the steps shrink fast. Under separation each goes on changing some predictor by more than this. */
export const SEPARATION_STEP = 0.01;
const LEAST_SHARE = 1e-18;

/** The end of the first of a step, its half, its quarter and so on that does not lower the value; null if none. */
export function halveStep<Point extends ConcavePoint>(
  problem: ConcaveProblem<Point>,
  point: Point,
  step: Float64Array,
): Point | null {
  const floor = point.value - problem.roundingError(point.value);
  const first = problem.firstShare?.(point, step) ?? 1;
  for (let share = first; share > LEAST_SHARE * first; share /= 2) {
    const trial = problem.evaluate(plus(point.theta, step, share));
    if (trial.value >= floor && !problem.overflows?.(trial)) return trial;
  }
  return null;
}

/** Newton's method with step halving. The objective is concave, so any start leads to the one maximum, if it exists. */
export async function maximiseConcave<Point extends ConcavePoint>(
  problem: ConcaveProblem<Point>,
  start: Float64Array,
  { tolerance, maxIterations, separation = { tolerance, spareSteps: 0 } }: NewtonLimits,
  pause: Pause,
): Promise<NewtonResult<Point>> {
  let point = problem.evaluate(start);
  let step: Float64Array | null = null;
  let spareSteps = separation.spareSteps;
  for (let iteration = 0; ; iteration++) {
    await pause();
    const newton = problem.newtonStep(point);
    if (!newton) return { point, step, converged: false, separated: step !== null };
    step = newton.step;
    const gainsNothing = newton.decrement < tolerance;
    const diverges = gainsNothing && problem.largestChange(point, step) > SEPARATION_STEP;
    const converged = diverges ? newton.decrement < separation.tolerance : gainsNothing;
    const done = converged && (!diverges || spareSteps-- === 0);
    const next = done || iteration >= maxIterations ? null : halveStep(problem, point, step);
    if (!next) return { point, step, converged, separated: diverges && converged };
    point = next;
  }
}
