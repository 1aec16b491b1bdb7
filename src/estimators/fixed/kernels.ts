import { logFactorial } from "../../numeric/special.js";
import type { Pass } from "./pass.js";
import type { FixedSample } from "./sample.js";

/** Counts given their total are multinomial: ℓ = Σ y log π with π = exp η / Σ exp η, constants aside. */
export function conditionalPoisson(pass: Pass, from: number, to: number, weight: number): number {
  const { eta, residual, curvature } = pass;
  const { y } = pass.sample;
  let largest = -Infinity;
  for (let r = from; r < to; r++) largest = Math.max(largest, eta[r]);
  let mass = 0;
  let count = 0;
  for (let r = from; r < to; r++) {
    mass += curvature[r] = Math.exp(eta[r] - largest);
    count += y[r];
  }
  let logLik = -count * Math.log(mass);
  for (let r = from; r < to; r++) {
    curvature[r] *= count / mass;
    residual[r] = y[r] - curvature[r];
    logLik += y[r] * (eta[r] - largest);
  }
  pass.addCentred(from, to, weight);
  return logLik;
}

/** What `conditionalPoisson` leaves out: the sum over strata of log (Σ y)! − Σ log y!. */
export function poissonConstant({ y, start, unit, weights }: FixedSample): number {
  let constant = 0;
  unit.forEach((u, s) => {
    let count = 0;
    for (let r = start[s]; r < start[s + 1]; r++) {
      count += y[r];
      constant -= weights[u] * logFactorial(y[r]);
    }
    constant += weights[u] * logFactorial(count);
  });
  return constant;
}

/** −½ Σ (y − η)² in deviations from the stratum's means: the within estimator, or on pairs first differences. */
export function leastSquares(pass: Pass, from: number, to: number, weight: number): number {
  const { eta, residual, curvature } = pass;
  let squares = 0;
  for (let r = from; r < to; r++) {
    residual[r] = pass.sample.y[r] - eta[r];
    curvature[r] = pass.precision[r] = 1;
    squares += residual[r] ** 2;
  }
  pass.addRows(from, to, weight);
  return -squares / 2;
}
