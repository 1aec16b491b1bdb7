import { cholesky, dot, multiply, norm, plus, solveCholesky, solveLower } from "./linear.js";

/** A function's value and gradient at a point. */
export interface Point {
  theta: Float64Array;
  value: number;
  gradient: Float64Array;
}

/** A function to maximise, in parameters whose typical changes are of order 1. */
export interface Objective {
  /** The value is -Infinity or NaN where the function is undefined. */
  evaluate(theta: Float64Array): Promise<Point>;
  /** A positive semi-definite stand-in for minus the Hessian. */
  curvature(point: Point): Promise<Float64Array>;
}

export interface Limits {
  /** For g′B⁻¹g, which is about twice what is left to gain. */
  tolerance: number;
  maxIterations: number;
  /** An ascent that has no prospect of reaching this value is given up. */
  target?: number;
}

/** An ascent is given up if its target is beyond `times` its gain over its last few `steps`. */
const PROSPECT = { steps: 6, times: 10 };

/** Whether an ascent with these values so far, and this scaled gradient, has no prospect of its target. */
export function isHopeless(values: number[], scaledGradient: number, target = -Infinity): boolean {
  const value = values.at(-1)!;
  return value + PROSPECT.times * Math.max(value - values.at(-1 - PROSPECT.steps)!, scaledGradient) < target;
}

export interface Ascent extends Point {
  /** g′B⁻¹g at the point, with B the last estimate of minus the Hessian. */
  scaledGradient: number;
  converged: boolean;
  iterations: number;
  /** Whether it stopped against the edge of the region in which the function is defined. */
  blocked?: boolean;
  /** Whether it was given up, as short of its target. */
  abandoned?: boolean;
}

/** An ascent is blocked when it has gained less than `gain` over its last few infeasible `trials`. */
const BLOCKED = { trials: 8, gain: 1e-3 };

/** Tells when an ascent does nothing but creep along the edge of the feasible region. */
export class EdgeWatch {
  private readonly valuesAtFailures: number[] = [];

  /** Notes a trial that was made from a point of this value. */
  note(trial: number, from: number): void {
    if (!Number.isFinite(trial)) this.valuesAtFailures.push(from);
  }

  get isBlocked(): boolean {
    const values = this.valuesAtFailures;
    return values.at(-1)! - values.at(-BLOCKED.trials)! < BLOCKED.gain;
  }
}

/** Added to B in the scaled gradient, so that a flat direction is not a division by zero. */
const RIDGE = 1e-5;
const FIRST_RADIUS = 1;
const LARGEST_RADIUS = 10;
/** Secant updates forget slowly, so far from the maximum B is measured afresh after this many steps. */
const REFRESH = 12;

/**
 * Trust-region quasi-Newton ascent. Each step maximises g′d − d′Bd/2 within a radius, and B learns by BFGS updates.
 * The value never falls by more than its rounding error.
 */
export async function ascend(objective: Objective, from: Point, limits: Limits, known?: Float64Array): Promise<Ascent> {
  let point = from;
  let curvature = known ?? (await objective.curvature(point));
  let radius = FIRST_RADIUS;
  const values = [point.value];
  const edge = new EdgeWatch();
  for (let iterations = 0; ; iterations++) {
    const scaledGradient = scaleGradient(curvature, point.gradient);
    const converged = scaledGradient < limits.tolerance;
    const blocked = !converged && edge.isBlocked;
    const abandoned = !converged && isHopeless(values, scaledGradient, limits.target);
    if (converged || blocked || abandoned || iterations >= limits.maxIterations || radius < 1e-12) {
      return { ...point, scaledGradient, converged, iterations, blocked, abandoned };
    }
    const step = trustStep(curvature, point.gradient, radius);
    const trial = await objective.evaluate(plus(point.theta, step));
    edge.note(trial.value, point.value);
    const predicted = dot(point.gradient, step) - dot(step, multiply(curvature, step)) / 2;
    const gain = gainOver(point, trial, step);
    radius = nextRadius(radius, norm(step), gain / predicted);
    if (gain > -10 * predicted) update(curvature, step, plus(point.gradient, trial.gradient, -1));
    if (!(gain > 0)) continue;
    point = trial;
    if ((values.push(point.value) - 1) % REFRESH === 0 && scaledGradient > 0.01)
      curvature = await objective.curvature(point);
  }
}

/** The rise from one point to the next. Once it is lost in rounding, the gradients still measure it. */
function gainOver(point: Point, trial: Point, step: Float64Array): number {
  if (!Number.isFinite(trial.value) || !Number.isFinite(norm(trial.gradient))) return -Infinity;
  const rise = trial.value - point.value;
  if (Math.abs(rise) > 1e-13 * Math.abs(point.value)) return rise;
  return (dot(point.gradient, step) + dot(trial.gradient, step)) / 2;
}

function nextRadius(radius: number, length: number, agreement: number): number {
  if (!(agreement > 0)) return length / 2.5;
  if (agreement < 0.2) return length * 0.7;
  return agreement > 0.6 ? Math.min(LARGEST_RADIUS, Math.max(radius, 2 * length)) : radius;
}

/** g′B⁻¹g. */
function scaleGradient(curvature: Float64Array, gradient: Float64Array): number {
  for (let ridge = RIDGE; ridge < Infinity; ridge *= 100) {
    const lower = cholesky(curvature, gradient.length, ridge);
    if (lower) return norm(solveLower(lower, gradient)) ** 2;
  }
  return Infinity;
}

/** Solves (B + μI)d = g with the least μ that keeps d within the radius (Moré and Sorensen's iteration). */
function trustStep(curvature: Float64Array, gradient: Float64Array, radius: number): Float64Array {
  let ridge = 1e-9;
  for (let attempt = 0; attempt < 100; attempt++) {
    const lower = cholesky(curvature, gradient.length, ridge);
    if (!lower) {
      ridge *= 10;
      continue;
    }
    const step = solveCholesky(lower, gradient);
    const length = norm(step);
    if (length <= 1.1 * radius) return step;
    ridge += (length / norm(solveLower(lower, step))) ** 2 * (length / radius - 1);
  }
  return gradient.map((g) => (g * radius) / norm(gradient));
}

/** The BFGS update for a step s and a fall y in the gradient, damped as Powell proposed to keep B definite. */
function update(curvature: Float64Array, s: Float64Array, fall: Float64Array): void {
  const n = s.length;
  const bs = multiply(curvature, s);
  const expected = dot(s, bs);
  const found = dot(s, fall);
  if (!(expected > 0)) return;
  const share = found >= 0.2 * expected ? 1 : (0.8 * expected) / (expected - found);
  const y = fall.map((value, i) => share * value + (1 - share) * bs[i]);
  const sy = dot(s, y);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) curvature[i * n + j] += (y[i] * y[j]) / sy - (bs[i] * bs[j]) / expected;
  }
}
