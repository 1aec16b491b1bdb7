import { PanelmixError } from "../../numeric/errors.js";
import { cholesky, dot, mirror, plus, solveCholesky } from "../../numeric/linear.js";
import type { Pause } from "../../numeric/runner.js";
import type { Parameter } from "./structure/parameters.js";

/** The third stage's problem: to bring `implied` close to `estimates`, as measured after `whiten`. */
export interface Distance {
  parameters: Parameter[];
  estimates: Float64Array;
  implied(theta: Float64Array): Float64Array;
  whiten(vector: Float64Array): Float64Array;
}

/** The distance near one point. Each parameter is scaled so that its column of the whitened Jacobian has length 1. */
export interface Local {
  columns: Float64Array[];
  /** A scaled parameter times this is the parameter. */
  scales: Float64Array;
  /** The columns' inner products. */
  curvature: Float64Array;
}

export interface Minimum extends Local {
  theta: Float64Array;
  value: number;
  iterations: number;
  converged: boolean;
}

const STEP = 1e-5;
const LEAST_DAMPING = 1e-13;
const MOST_DAMPING = 1e8;
/** With no step that lowers the distance, a scaled gradient below this is the Jacobian's rounding error. */
const NOISE = 1e-6;

export function linearise(problem: Distance, theta: Float64Array): Local {
  const n = theta.length;
  const scales = new Float64Array(n);
  const columns = problem.parameters.map(({ unit, label }, j) => {
    const step = STEP * Math.max(unit, Math.abs(theta[j]));
    const [above, below] = [step, -step].map((change) => problem.implied(theta.with(j, theta[j] + change)));
    const column = problem.whiten(plus(above, below, -1));
    const length = Math.sqrt(dot(column, column));
    if (!Number.isFinite(length)) {
      const message = `The reduced form is not finite near ${label.name} = ${theta[j].toPrecision(3)}, the edge of its range. Restrict that parameter, as equal slopes or variances do.`;
      throw new PanelmixError("not-identified", message);
    }
    scales[j] = length > 0 ? (2 * step) / length : 0;
    return length > 0 ? column.map((entry) => entry / length) : column;
  });
  const curvature = new Float64Array(n * n);
  for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) curvature[i * n + j] = dot(columns[i], columns[j]);
  return { columns, scales, curvature: mirror(curvature, n) };
}

function dampedStep({ curvature }: Local, gradient: Float64Array, damping: number): Float64Array | null {
  const lower = cholesky(curvature, gradient.length, damping);
  return lower && solveCholesky(lower, gradient);
}

/** Gauss-Newton steps, damped after Levenberg and Marquardt. */
export async function minimise(
  problem: Distance,
  { maxIterations = 500, tolerance = 1e-9 }: { maxIterations?: number; tolerance?: number },
  pause: Pause,
): Promise<Minimum> {
  const residualAt = (point: Float64Array): Float64Array =>
    problem.whiten(plus(problem.estimates, problem.implied(point), -1));
  let theta = Float64Array.from(problem.parameters, ({ start }) => start);
  let residual = residualAt(theta);
  let damping = 1e-3;
  for (let iterations = 0; ; iterations++) {
    await pause();
    const local = linearise(problem, theta);
    const value = dot(residual, residual);
    const gradient = Float64Array.from(local.columns, (column) => dot(column, residual));
    const newton = dampedStep(local, gradient, LEAST_DAMPING);
    const remaining = newton ? dot(newton, gradient) : Infinity;
    const here = { ...local, theta, value, iterations };
    if (remaining < tolerance || iterations >= maxIterations) return { ...here, converged: remaining < tolerance };
    for (; theta === here.theta; damping *= 10) {
      if (damping > MOST_DAMPING) return { ...here, converged: remaining < NOISE };
      const step = dampedStep(local, gradient, damping);
      if (!step) continue;
      const trial = here.theta.map((entry, j) => entry + step[j] * local.scales[j]);
      const trialResidual = residualAt(trial);
      const gain = (value - dot(trialResidual, trialResidual)) / (dot(step, gradient) + damping * dot(step, step));
      if (!(gain > 0.01)) continue;
      [theta, residual] = [trial, trialResidual];
      damping = Math.max(LEAST_DAMPING, damping * (gain > 0.75 ? 0.1 : gain > 0.25 ? 1 : 3));
      break;
    }
  }
}
