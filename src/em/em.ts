import { type Ascent, ascend, type Limits, type Objective, type Point, scaleGradient } from "../numeric/optimise.js";
import type { Likelihood } from "./likelihood.js";

/** Quasi-Newton steps in one M-step. Q's curvature is carried between M-steps, so a few are nearly exact. */
const M_STEPS = 3;

/** Q(θ), the expected complete-data log-likelihood under the posterior at `current`. */
function expectedObjective(likelihood: Likelihood, current: Float64Array): Objective {
  return {
    evaluate: (theta) => likelihood.sweep({ kind: "expected", current }, theta),
    curvature: (point) => likelihood.curvature(point),
  };
}

/** EM: each iteration raises Q, and so the likelihood. Convergence is judged on the likelihood's own gradient. */
export async function expectationMaximisation(likelihood: Likelihood, from: Point, limits: Limits): Promise<Ascent> {
  let point = from;
  let curvature = await likelihood.curvature(point);
  let completeCurvature = curvature.slice() as Float64Array;
  for (let iterations = 0; ; iterations++) {
    if (iterations % 20 === 19) curvature = await likelihood.curvature(point);
    const scaledGradient = scaleGradient(curvature, point.gradient);
    const converged = scaledGradient < limits.tolerance;
    const result = { ...point, scaledGradient, converged, iterations, curvature };
    if (converged || iterations >= limits.maxIterations) return result;
    const expected = expectedObjective(likelihood, point.theta);
    const here = await expected.evaluate(point.theta);
    let best = await ascend(expected, here, { tolerance: 0, maxIterations: M_STEPS }, completeCurvature);
    if (best.theta === point.theta) best = await ascend(expected, here, { tolerance: 0, maxIterations: 10 * M_STEPS });
    if (best.theta === point.theta) return result;
    completeCurvature = best.curvature;
    point = await likelihood.evaluate(best.theta);
  }
}
