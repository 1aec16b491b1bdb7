import { atLeast, range, sum } from "./arrays.js";
import { cholesky, multiply } from "./linear.js";
import type { Random } from "./random.js";
import { chiSquaredTail } from "./special.js";

/** Enough draws for each weight to have an error under 0.003. */
const DRAWS = 30_000;
/** Keeps a singular information matrix, on the correlation scale, invertible. */
const RIDGE = 1e-9;

/**
 * The x ≥ 0 that minimises x′Ax/2 − b′x, by Lawson and Hanson's active-set method.
 * With A = V⁻¹ and b = V⁻¹z, it is the projection of z on the non-negative orthant in the metric V⁻¹.
 */
export function nonNegativeMinimum(matrix: ArrayLike<number>, b: ArrayLike<number>): number[] {
  const n = b.length;
  const x = new Array<number>(n).fill(0);
  let free: number[] = [];
  for (let round = 0; round < 10 * n; round++) {
    let [steepest, most] = [-1, 1e-10];
    for (let i = 0; i < n; i++) {
      let descent = b[i];
      for (const j of free) descent -= matrix[i * n + j] * x[j];
      if (descent >= most && !free.includes(i)) [steepest, most] = [i, descent];
    }
    if (steepest < 0) break;
    free.push(steepest);
    while (free.length > 0) {
      const target = solveAmong(matrix, b, free);
      const shares = free.map((i, at) => (target[at] > 0 ? 1 : x[i] / (x[i] - target[at]) || 0));
      const share = Math.min(...shares);
      free.forEach((i, at) => (x[i] = share < 1 && shares[at] === share ? 0 : x[i] + share * (target[at] - x[i])));
      if (share === 1) break;
      free = free.filter((i) => x[i] > 0);
    }
  }
  return x;
}

let workspace: Float64Array = new Float64Array(0);

/** Solves Ax = b in the listed coordinates, by elimination. It runs millions of times, and so allocates next to nothing. */
function solveAmong(matrix: ArrayLike<number>, b: ArrayLike<number>, among: number[]): number[] {
  const m = among.length;
  const a = (workspace = atLeast(workspace, m * m));
  const x = among.map((i) => b[i]);
  for (let i = 0; i < m; i++)
    for (let j = i; j < m; j++) a[i * m + j] = matrix[among[i] * b.length + among[j]] + (i === j ? RIDGE : 0);
  for (let pivot = 0; pivot < m; pivot++) {
    for (let i = pivot + 1; i < m; i++) {
      const factor = a[pivot * m + i] / a[pivot * m + pivot];
      for (let j = i; j < m; j++) a[i * m + j] -= factor * a[pivot * m + j];
      x[i] -= factor * x[pivot];
    }
  }
  for (let i = m - 1; i >= 0; i--) {
    for (let j = i + 1; j < m; j++) x[i] -= a[i * m + j] * x[j];
    x[i] /= a[i * m + i];
  }
  return x;
}

export function correlationOf(information: Float64Array, m: number): Float64Array {
  const scale = range(m).map((i) => Math.sqrt(information[i * m + i]) || 1);
  return information.map((value, at) => (at % (m + 1) === 0 ? 1 : value / scale[Math.floor(at / m)] / scale[at % m]));
}

/** Normal scores with this information as their covariance. */
export function* drawScores(
  information: Float64Array,
  m: number,
  count: number,
  random: Random,
): Generator<Float64Array> {
  const root = cholesky(information, m, RIDGE) ?? cholesky(information, m, 1e-4)!;
  for (let draw = 0; draw < count; draw++)
    yield multiply(
      root,
      range(m).map(() => random.normal()),
    );
}

/**
 * The chi-bar-squared weights w_0..w_m for m parameters at a bound of 0, given their efficient information V⁻¹.
 * w_j is the chance that the projection of Z ~ N(0, V) has j positive elements. Up to m = 2 it has a closed form.
 */
export function chiBarWeights(information: Float64Array, m: number, random: Random): number[] {
  const matrix = correlationOf(information, m);
  if (m === 1) return [0.5, 0.5];
  if (m === 2) {
    const none = Math.acos(Math.max(-1, Math.min(1, -matrix[1]))) / (2 * Math.PI);
    return [none, 0.5, 0.5 - none];
  }
  const counts = range(m + 1).map(() => 0);
  for (const b of drawScores(matrix, m, DRAWS, random))
    counts[nonNegativeMinimum(matrix, b).filter((value) => value > 0).length]++;
  return counts.map((count) => count / DRAWS);
}

/** P(D ≥ d) = Σ w_j P(χ²_j ≥ d). */
export function chiBarTail(statistic: number, weights: number[]): number {
  if (statistic <= 0) return 1;
  return sum(weights.map((weight, df) => weight * chiSquaredTail(statistic, df)));
}
