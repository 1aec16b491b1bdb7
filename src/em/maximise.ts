import { dot, eigen, fromAxes, multiply, norm, plus } from "../numeric/linear.js";
import { type Ascent, ascend, type Limits, observedCurvature, type Point } from "../numeric/optimise.js";
import { expectationMaximisation } from "./em.js";
import type { Likelihood } from "./likelihood.js";

export interface Method extends Limits {
  algorithm: "em-newton" | "em";
}

/** A maximum, with minus the Hessian there. */
export interface Maximum extends Ascent {
  information: Float64Array;
}

/** A parameter beyond this is a logit or a log that has all but reached its bound. */
const FAR = 8;
/** A gain in log-likelihood below this is not worth another ascent. */
const NEGLIGIBLE = 1e-6;
/** An eigenvalue of the information below this marks a flat direction, and one below its negative a saddle. */
export const FLAT = 1e-4;

/** How an ascent begins: with some EM iterations to reach a basin, or with what an earlier ascent learnt of the curvature. */
export interface WarmStart {
  warmUp?: number;
  curvature?: Float64Array;
}

/** Ascends from θ with the chosen algorithm. Null if θ is infeasible. */
export async function maximise(
  likelihood: Likelihood,
  theta: Float64Array,
  method: Method,
  { warmUp = 0, curvature }: WarmStart = {},
): Promise<Ascent | null> {
  const point = await likelihood.evaluate(theta);
  if (!Number.isFinite(point.value) || !Number.isFinite(norm(point.gradient))) return null;
  if (warmUp === 0) return resume(likelihood, point, method, curvature?.slice());
  return resume(
    likelihood,
    await expectationMaximisation(likelihood, point, { ...method, maxIterations: warmUp }),
    method,
  );
}

async function resume(likelihood: Likelihood, from: Point, method: Method, curvature?: Float64Array): Promise<Ascent> {
  const run: (likelihood: Likelihood, from: Point, limits: Limits, known?: Float64Array) => Promise<Ascent> =
    method.algorithm === "em" ? expectationMaximisation : ascend;
  let ascent = await run(likelihood, from, method, curvature);
  for (let round = 0; round < 10 && ascent.iterations < method.maxIterations; round++) {
    // An ascent that stalls is started afresh: its curvature may be spoilt, or adaptive nodes may have moved.
    const moved = await (ascent.converged ? leaveBoundary(likelihood, ascent) : likelihood.evaluate(ascent.theta));
    if (!moved) break;
    if (!ascent.converged && round > 0) likelihood.adapting = false;
    const { iterations } = ascent;
    ascent = await run(likelihood, moved, { ...method, maxIterations: method.maxIterations - iterations });
    ascent.iterations += iterations;
  }
  return ascent;
}

/**
 * Near a bound the gradient vanishes whether or not the bound is a maximum, but it keeps its sign.
 * Returns a better point, if pulling back the parameters that want to return gives one.
 */
async function leaveBoundary(likelihood: Likelihood, from: Ascent): Promise<Point | null> {
  const n = from.theta.length;
  let best: Point = from;
  for (let j = 0; j < n; j++) {
    const far = best.theta[j];
    if (Math.abs(far) < FAR || best.gradient[j] * far >= 0 || from.curvature[j * n + j] > 0.3) continue;
    for (const nearer of [11, 8, 6, 4].filter((size) => size < Math.abs(far) - 1)) {
      const trial = await likelihood.evaluate(best.theta.with(j, Math.sign(far) * nearer));
      if (!(trial.value > best.value)) break;
      best = trial;
    }
  }
  return best.value > from.value + NEGLIGIBLE ? best : null;
}

/** The better of the points along a direction of negative curvature, if any beats the saddle. */
async function leaveSaddle(likelihood: Likelihood, saddle: Point, direction: Float64Array): Promise<Point | null> {
  let best = saddle;
  for (const distance of [1, -1, 0.2, -0.2, 0.02, -0.02]) {
    const trial = await likelihood.evaluate(plus(saddle.theta, direction, distance));
    if (trial.value > best.value) best = trial;
  }
  return best.value > saddle.value + NEGLIGIBLE ? best : null;
}

/** The Newton finish: measures the Hessian, and goes on from it until g′H⁻¹g is small and no direction curves up. */
export async function finish(likelihood: Likelihood, from: Ascent, method: Method): Promise<Maximum> {
  const n = from.theta.length;
  let ascent = from;
  for (let round = 0; ; round++) {
    const information = await observedCurvature(likelihood, ascent);
    const axes = eigen(information, n);
    const inverse = fromAxes(axes, n, (value) => 1 / Math.max(Math.abs(value), FLAT));
    const scaledGradient = dot(ascent.gradient, multiply(inverse, ascent.gradient));
    const mayGoOn = round < 5 && ascent.iterations < method.maxIterations;
    const better = n > 0 && axes[0].value < -FLAT ? await leaveSaddle(likelihood, ascent, axes[0].vector) : null;
    const converged = !better && scaledGradient < 100 * method.tolerance;
    if (converged || !mayGoOn) return { ...ascent, scaledGradient, converged, information };
    if (!better) likelihood.adapting = false;
    const { iterations } = ascent;
    const rest = { ...method, maxIterations: method.maxIterations - iterations };
    if (better || method.algorithm === "em") ascent = await resume(likelihood, better ?? ascent, rest);
    else ascent = await ascend(likelihood, ascent, rest, fromAxes(axes, n, Math.abs));
    ascent.iterations += iterations;
  }
}
