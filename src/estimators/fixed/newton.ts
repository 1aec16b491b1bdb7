import { cholesky, dot, eigen, fromAxes, norm, plus, solveCholesky } from "../../numeric/linear.js";
import type { Limits } from "../../numeric/optimise.js";
import type { Pause } from "../../numeric/runner.js";
import { type Evaluation, type StratumKernel, type Pass, reach } from "./pass.js";

export interface FixedMaximum extends Evaluation {
  converged: boolean;
  /** Orthonormal directions in which the likelihood rises for ever. */
  flat: Float64Array[];
}

/** Near a finite maximum the steps shrink fast. Under separation each goes on moving some η by more than this. */
const SETTLED = 0.01;
/** Steps that do not shrink are followed until g′H⁻¹g is this small, whatever the tolerance. */
const EXHAUSTED = 1e-10;
/** They then get this many more, since an outlying row that is predicted perfectly settles later than the rest. */
const SPARE_STEPS = 2;
/** Along a flat direction, the η that moves most has less information than this. */
const FLAT = 1e-6;
/** The most that a step may first move an η, beyond doubling θ. */
const STRIDE = 20;

function newtonStep({ information, gradient }: Evaluation): Float64Array {
  for (let ridge = 0; ridge < Infinity; ridge = 100 * ridge || 1e-14) {
    const lower = cholesky(information, gradient.length, ridge);
    if (lower) return solveCholesky(lower, gradient);
  }
  return gradient;
}

/** Halves a step until the value does not fall by more than its rounding error. */
function advance(
  pass: Pass,
  kernel: StratumKernel,
  point: Evaluation,
  step: Float64Array,
  move: number,
): Evaluation | null {
  const longest = move <= STRIDE ? 1 : Math.min(1, (STRIDE + reach(pass.sample, point.theta)) / move);
  for (let share = longest; share > 1e-10 * longest; share /= 2) {
    const trial = pass.evaluate(kernel, plus(point.theta, step, share));
    const holds = trial.value >= point.value - 1e-12 * (1 + Math.abs(point.value));
    if (holds && Number.isFinite(norm(trial.information))) return trial;
  }
  return null;
}

function flatDirections({ sample }: Pass, { information }: Evaluation, drifting: boolean): Float64Array[] {
  const axes = eigen(information, sample.p);
  const rounding = 1e-14 * axes.at(-1)!.value;
  return axes
    .filter(({ value, vector }) => value <= rounding || (drifting && value < FLAT * reach(sample, vector) ** 2))
    .map(({ vector }) => vector);
}

/** Newton's method from θ = 0. Every kernel is concave, so there is no other maximum. */
export async function maximiseKernel(
  pass: Pass,
  kernel: StratumKernel,
  limits: Limits,
  pause: Pause,
): Promise<FixedMaximum> {
  let point = pass.evaluate(kernel, new Float64Array(pass.sample.p));
  let spare = SPARE_STEPS;
  for (let iteration = 0; ; iteration++) {
    await pause();
    const step = newtonStep(point);
    const move = reach(pass.sample, step);
    const drifting = move > SETTLED;
    const converged = dot(step, point.gradient) < Math.min(limits.tolerance, drifting ? EXHAUSTED : Infinity);
    const done = converged && (!drifting || spare-- === 0);
    const next = done || iteration >= limits.maxIterations ? null : advance(pass, kernel, point, step, move);
    if (!next) return { ...point, converged, flat: flatDirections(pass, point, drifting && converged) };
    point = next;
  }
}

/** The inverse of an information matrix over all but its flattest directions. */
export function invert(information: Float64Array, p: number, flatCount: number): Float64Array {
  return fromAxes(eigen(information, p).slice(flatCount), p, (value) => (value > 0 ? 1 / value : 0));
}
