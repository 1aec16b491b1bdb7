import type { FittedRows } from "./mean.js";
import type { GeeSample } from "./sample.js";
import {
  type CorrelationEquation,
  notPositiveDefinite,
  SINGULAR,
  type Working,
  type WorkingEstimator,
} from "./working.js";

/** Values of ρ from 1 down to −1, closer together near the ends, where long records make the criterion turn fast. */
const GRID = [1, ...Array.from({ length: 20 }, (_, i) => Math.tanh(0.4 * (9.5 - i))), -1];

/** ρ^d for every distance between two of the sample's steps. */
function powersOf(rho: number, { steps }: GeeSample): Float64Array {
  const powers = new Float64Array(steps.at(-1)! - steps[0] + 1).fill(1);
  for (let d = 1; d < powers.length; d++) powers[d] = powers[d - 1] * rho;
  return powers;
}

/**
 * Σ w (ρ^2d − 2ρ^d r_s r_t / φ) over the pairs s < t of each unit, d steps apart, and its derivative in ρ. Up to a
 * constant this is the sum of squares of r_s r_t / φ − ρ^d. The sums over s follow a recursion in t, as in
 * a_t = Σ_s ρ^d r_s = ρ^gap (a_{t−1} + r_{t−1}), so the cost is linear in the rows.
 */
function criterion(
  sample: GeeSample,
  { residual, scale }: FittedRows,
  rho: number,
): { value: number; derivative: number } {
  const { start, step, weights } = sample;
  const powers = powersOf(rho, sample);
  let value = 0;
  let derivative = 0;
  for (let unit = 0; unit < weights.length; unit++) {
    let past = 0;
    let pastDerivative = 0;
    let squares = 0;
    let squaresDerivative = 0;
    for (let i = start[unit] + 1; i < start[unit + 1]; i++) {
      const gap = step[i] - step[i - 1];
      const decay = powers[gap];
      const decayDerivative = gap * powers[gap - 1];
      pastDerivative = decay * pastDerivative + decayDerivative * (past + residual[i - 1]);
      past = decay * (past + residual[i - 1]);
      squaresDerivative = decay * (decay * squaresDerivative + 2 * decayDerivative * (squares + 1));
      squares = decay * decay * (squares + 1);
      const factor = (2 * residual[i]) / scale;
      value += weights[unit] * (squares - factor * past);
      derivative += weights[unit] * (squaresDerivative - factor * pastDerivative);
    }
  }
  return { value, derivative };
}

/** The best point of the grid, refined by bisection. If all gaps are even, ρ and −ρ tie and the positive one wins. */
function leastSquares(sample: GeeSample, fitted: FittedRows): number {
  const values = GRID.map((rho) => criterion(sample, fitted, rho).value);
  const least = Math.min(...values);
  const best = values.findIndex((value) => value <= least + 1e-12 * Math.abs(least));
  let upper = GRID[best - 1] ?? 1;
  let lower = GRID[best + 1] ?? -1;
  for (let middle = GRID[best]; upper - lower > 1e-11; middle = (lower + upper) / 2) {
    if (criterion(sample, fitted, middle).derivative > 0) upper = middle;
    else lower = middle;
  }
  return (lower + upper) / 2;
}

/** The equation is half the criterion's derivative, with c = dρ^(d−1). Its sums follow the same recursion, both ways. */
function equationOf(sample: GeeSample, fitted: FittedRows, rho: number): CorrelationEquation {
  const { start, step } = sample;
  const powers = powersOf(rho, sample);
  /** Visits Σ c × value over the rows before each, or after. With `power` 2 it is ρ² that decays. */
  const sweep = (
    unit: number,
    way: 1 | -1,
    power: 1 | 2,
    value: (i: number) => number,
    visit: (i: number, sum: number) => void,
  ): void => {
    let [total, derivative] = [0, 0];
    for (let i = way > 0 ? start[unit] + 1 : start[unit + 1] - 2; i >= start[unit] && i < start[unit + 1]; i += way) {
      const gap = Math.abs(step[i] - step[i - way]);
      const decay = powers[gap] ** power;
      derivative = decay * derivative + gap * powers[gap - 1] * powers[gap] ** (power - 1) * (total + value(i - way));
      total = decay * (total + value(i - way));
      visit(i, derivative);
    }
  };
  const h = 1e-5 * (1 - Math.abs(rho));
  return {
    slope: (criterion(sample, fitted, rho + h).derivative - criterion(sample, fitted, rho - h).derivative) / (4 * h),
    ofUnit(unit, partners) {
      let expected = 0;
      partners.fill(0, 0, start[unit + 1] - start[unit]);
      for (const way of [1, -1] as const)
        sweep(
          unit,
          way,
          1,
          (i) => fitted.residual[i],
          (i, sum) => (partners[i - start[unit]] += sum),
        );
      sweep(
        unit,
        1,
        2,
        () => 1,
        (_, sum) => (expected += sum),
      );
      return expected;
    },
  };
}

/** R_st = ρ^|s − t|, so (Wz)_t = (z_t − a z_{t−1}) / √(1 − a²) with a = ρ^gap. */
export function autoregressive(sample: GeeSample): WorkingEstimator {
  const { start, step, steps } = sample;
  return (fitted) => {
    const rho = leastSquares(sample, fitted);
    if (1 - Math.abs(rho) < SINGULAR)
      throw notPositiveDefinite(`its estimate for adjacent waves reaches ${Math.sign(rho)}`, "independent");
    const powers = powersOf(rho, sample);
    const whiten: Working["whiten"] = (unit, rows, width) => {
      for (let i = start[unit + 1] - 1; i > start[unit]; i--) {
        const decay = powers[step[i] - step[i - 1]];
        const stretch = 1 / Math.sqrt(1 - decay * decay);
        const row = (i - start[unit]) * width;
        for (let at = row; at < row + width; at++) rows[at] = (rows[at] - decay * rows[at - width]) * stretch;
      }
    };
    const equations = (): CorrelationEquation[] => [equationOf(sample, fitted, rho)];
    return { rho, between: (s, t) => powers[Math.abs(steps[s] - steps[t])], whiten, equations };
  };
}
