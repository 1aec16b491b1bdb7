import type { DesignColumn, Frame } from "../../data/frame/types.js";
import { sum } from "../../numeric/arrays.js";
import { mirror } from "../../numeric/linear.js";
import { LOG_ROOT_TWO_PI, millsRatio } from "../../numeric/special.js";
import type { CoefficientLabel } from "../../result/types.js";

/** The correction terms' columns, under names that no formula can give. */
export const CORRECTIONS = ["(A1)", "(A2)"];

/** A node whose log density is this far below the highest adds nothing. */
const NEGLIGIBLE = 18;
const FINEST_STEP = 0.002;

/** log P(r | ξ). Writes each E(η_t | r_t, ξ) to `means`, by eq. 73. */
function given(xi: number, index: number[], sign: number[], means: Float64Array): number {
  let logProbability = 0;
  for (let t = 0; t < index.length; t++) {
    const x = sign[t] * (index[t] + xi);
    const logDensity = (-x * x) / 2 - LOG_ROOT_TWO_PI;
    const ratio = millsRatio(Math.abs(x));
    if (x < 0) {
      logProbability += logDensity + Math.log(ratio);
      means[t] = sign[t] / ratio;
    } else {
      const density = Math.exp(logDensity);
      logProbability += Math.log(1 - density * ratio);
      means[t] = (sign[t] * density) / (1 - density * ratio);
    }
  }
  return logProbability;
}

/** What one unit's history r says of its errors. */
export interface Corrections {
  a1: number;
  /** By wave at risk: the derivative of log P(r) in that wave's z′γ. */
  a2: Float64Array;
  /** The second derivatives, waves × waves. */
  hessian: Float64Array;
}

/** By panel unit, with the positions of the waves that the probit has of it. */
export type UnitCorrections = Map<number, Corrections & { waves: number[] }>;

/**
 * A1 and A2 of one unit (Arminger 1992, eq. 69-73, with σ_η = 1), from z′γ and 2r − 1 at each wave at risk.
 *
 * Integration by parts gives E(ξ | r) = σ² Σ E(η_t | r), by which eq. 71 is E(η_t | r) and eq. 69 the sum of those.
 * With m_t = E(η_t | r_t, ξ), the Hessian is E(m_s m_t | r) − A2_s A2_t, with −m_t (z′γ + ξ) for m_t² on its diagonal.
 * The posterior of ξ is log-concave, so an even grid is walked each way from 0 until it fades. The step is the least
 * standard deviation that it can have.
 */
export function unitCorrections(index: number[], sign: number[], sd: number): Corrections {
  const n = index.length;
  const step = Math.max(1 / Math.sqrt(1 + n * sd * sd), FINEST_STEP);
  const means = new Float64Array(n);
  const a2 = new Float64Array(n);
  const hessian = new Float64Array(n * n);
  let [highest, total] = [-Infinity, 0];
  for (const direction of [step, -step]) {
    for (let z = Math.min(direction, 0); ; z += direction) {
      const height = given(sd * z, index, sign, means) - (z * z) / 2;
      if (!(height > highest - NEGLIGIBLE)) break;
      const shrink = height > highest ? Math.exp(highest - height) : 1;
      highest = Math.max(highest, height);
      const weight = Math.exp(height - highest);
      total = total * shrink + weight;
      for (let t = 0; t < n; t++) {
        const term = weight * means[t];
        a2[t] = a2[t] * shrink + term;
        for (let s = 0; s < t; s++) hessian[t * n + s] = hessian[t * n + s] * shrink + term * means[s];
        hessian[t * n + t] = hessian[t * n + t] * shrink - term * (index[t] + sd * z);
      }
    }
  }
  for (let t = 0; t < n; t++) {
    a2[t] /= total;
    for (let s = 0; s <= t; s++) hessian[t * n + s] = hessian[t * n + s] / total - a2[t] * a2[s];
  }
  return { a1: sum(a2), a2, hessian: mirror(hessian, n) };
}

/** The probit's z′γ as a function of the row, and the standard deviation of its effect. */
function readProbit(
  { main }: Frame,
  labels: CoefficientLabel[],
  estimates: ArrayLike<number>,
): { indexAt: (row: number) => number; sd: number } {
  const find = (part: string, term: string): number =>
    estimates[labels.findIndex((label) => label.part === part && label.term === term)] ?? 0;
  const intercept = find("response", "(Intercept)");
  const slopes = main.columns.map(({ name }) => find("response", name));
  return {
    indexAt: (row) => main.columns.reduce((total, { values }, j) => total + slopes[j] * values[row], intercept),
    sd: find("loading", "sd"),
  };
}

export function correctionsOf(
  probit: Frame,
  labels: CoefficientLabel[],
  estimates: ArrayLike<number>,
): UnitCorrections {
  const { indexAt, sd } = readProbit(probit, labels, estimates);
  const corrections: UnitCorrections = new Map();
  probit.units.forEach((unit, u) => {
    const rows: number[] = [];
    for (let at = probit.start[u]; at < probit.start[u + 1]; at++) rows.push(probit.rows[at]);
    const signs = rows.map((row) => 2 * probit.responses[0].values[row] - 1);
    const { a1, a2, hessian } = unitCorrections(rows.map(indexAt), signs, sd);
    corrections.set(unit, { a1, a2, hessian, waves: rows.map((row) => probit.panel.wave[row]) });
  });
  return corrections;
}

/** The outcome's frame with A1 and A2 as further columns. A2 is 0 at a wave where the unit was not at risk. */
export function withCorrections(outcome: Frame, corrections: UnitCorrections): Frame {
  const { nRows, start, wave } = outcome.panel;
  const values = CORRECTIONS.map(() => new Float64Array(nRows));
  for (const [unit, { a1, a2, waves }] of corrections) {
    for (let row = start[unit]; row < start[unit + 1]; row++) {
      const t = waves.indexOf(wave[row]);
      values[0][row] = a1;
      if (t >= 0) values[1][row] = a2[t];
    }
  }
  const added = CORRECTIONS.map((name, j): DesignColumn => ({
    name,
    term: name,
    values: values[j],
    usesResponse: false,
    inUnitEffect: false,
  }));
  return { ...outcome, main: { ...outcome.main, columns: [...outcome.main.columns, ...added] } };
}
