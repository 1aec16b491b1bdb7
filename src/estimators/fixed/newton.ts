import { type ConcaveProblem, maximiseConcave, type NewtonStep } from "../../numeric/concave-newton.js";
import { largestPredictor } from "../../numeric/linear-predictor.js";
import { cholesky, dot, eigen, fromAxes, norm, solveCholesky } from "../../numeric/linear.js";
import type { Limits } from "../../numeric/optimise.js";
import type { Pause } from "../../numeric/runner.js";
import type { Evaluation, Pass, StratumKernel } from "./pass.js";

export interface FixedMaximum extends Evaluation {
  converged: boolean;
  /** Orthonormal directions in which the likelihood rises for ever. */
  flat: Float64Array[];
}

/**
 * The other slopes are reported under separation, so it is followed until g′H⁻¹g is this small, whatever the tolerance.
 * The spare steps are for an outlying row that is predicted perfectly, which converges later than the rest.
 */
const SEPARATION = { tolerance: 1e-10, spareSteps: 2 };
/** Along a flat direction, the η that moves most has less information than this. */
const FLAT = 1e-6;
/** The most that a step may first move an η, beyond doubling θ. */
const LONGEST_STEP = 20;

/** A ridge keeps the iterations going where separation has made the information singular. */
function ridgeStep({ information, gradient }: Evaluation): Float64Array {
  for (let ridge = 0; ridge < Infinity; ridge = 100 * ridge || 1e-14) {
    const lower = cholesky(information, gradient.length, ridge);
    if (lower) return solveCholesky(lower, gradient);
  }
  return gradient;
}

function concaveProblem(pass: Pass, kernel: StratumKernel): ConcaveProblem<Evaluation> {
  const { x } = pass.sample;
  return {
    evaluate: (theta) => pass.evaluate(kernel, theta),
    newtonStep(point): NewtonStep {
      const step = ridgeStep(point);
      return { step, decrement: dot(step, point.gradient) };
    },
    largestChange: (_, step) => largestPredictor(x, step),
    roundingError: (value) => 1e-12 * (1 + Math.abs(value)),
    firstShare({ theta }, step) {
      const change = largestPredictor(x, step);
      return change <= LONGEST_STEP ? 1 : Math.min(1, (LONGEST_STEP + largestPredictor(x, theta)) / change);
    },
    overflows: ({ information }) => !Number.isFinite(norm(information)),
  };
}

function flatDirections({ sample: { x, p } }: Pass, { information }: Evaluation, separated: boolean): Float64Array[] {
  const axes = eigen(information, p);
  const rounding = 1e-14 * axes.at(-1)!.value;
  return axes
    .filter(({ value, vector }) => value <= rounding || (separated && value < FLAT * largestPredictor(x, vector) ** 2))
    .map(({ vector }) => vector);
}

/** The maximum of a kernel's likelihood, from θ = 0. Every kernel is concave. */
export async function maximiseKernel(
  pass: Pass,
  kernel: StratumKernel,
  limits: Limits,
  pause: Pause,
): Promise<FixedMaximum> {
  const { point, converged, separated } = await maximiseConcave(
    concaveProblem(pass, kernel),
    new Float64Array(pass.sample.p),
    { ...limits, separation: SEPARATION },
    pause,
  );
  return { ...point, converged, flat: flatDirections(pass, point, separated) };
}

/** The inverse of an information matrix over all but its flattest directions. */
export function invert(information: Float64Array, p: number, flatCount: number): Float64Array {
  return fromAxes(eigen(information, p).slice(flatCount), p, (value) => (value > 0 ? 1 / value : 0));
}
