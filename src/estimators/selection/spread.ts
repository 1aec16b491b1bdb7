import type { Frame } from "../../data/frame/types.js";
import type { ResponseModel } from "../../glm/families.js";
import type { CoefficientLabel } from "../../result/types.js";
import { CORRECTIONS, type UnitCorrections } from "./correction.js";

/** Whether the outcome's standard deviations can be freed of the history, which takes a linear model. */
export function restoresSpread(responses: ResponseModel[]): boolean {
  return responses.length === 1 && responses[0].family === "gaussian";
}

/**
 * Knowing its history r lowers the covariance of a unit's errors α + ε_t by K = −G H G′, where H is the Hessian of
 * log P(r) and row t of G is c₁1 + c₂e_t, with c the coefficients of A1 and A2. This gives K's trace and 1′K1 over the
 * unit's modelled rows, whose places among the waves of H are `places`; −1 is a wave that was not at risk.
 */
function lostVariance(hessian: Float64Array, places: number[], c1: number, c2: number): [trace: number, total: number] {
  const size = Math.sqrt(hessian.length);
  const form = (some: number[]): number => {
    const entry = (t: number): number => some.length * c1 + (some.includes(t) ? c2 : 0);
    let total = 0;
    for (let s = 0; s < size; s++) {
      const left = entry(s);
      for (let t = 0; t < size; t++) total -= left * hessian[s * size + t] * entry(t);
    }
    return total;
  };
  return [places.reduce((trace, place) => trace + form([place]), 0), form(places)];
}

/**
 * The outcome's estimates with `loading.sd` and `scale.sd` as they are in the population. Beside A1 and A2 the model
 * measures only the spread that is left given the history.
 *
 * Its likelihood equations for the variances ψ and σ² are linear in the residuals' outer product, so adding K to that
 * moves them by a weighted least-squares fit: of 1′K1/n on σ² + nψ between units, and of the rest of K's trace on
 * (n − 1)σ² within them.
 */
export function withPopulationSpread(
  { units, start, rows, weights, panel }: Frame,
  corrections: UnitCorrections,
  labels: CoefficientLabel[],
  estimates: ArrayLike<number>,
): number[] {
  const find = (part: string, term: string): number =>
    labels.findIndex((label) => label.part === part && label.term === term);
  const [effect, error] = [find("loading", "sd"), find("scale", "sd")];
  const [c1, c2] = CORRECTIONS.map((term) => estimates[find("response", term)]);
  const [psi, variance] = [(estimates[effect] ?? 0) ** 2, estimates[error] ** 2];
  const sums = { effects: 0, cross: 0, errors: 0, ofEffect: 0, ofError: 0 };
  units.forEach((unit, u) => {
    const own = corrections.get(unit);
    const places: number[] = [];
    for (let at = start[u]; at < start[u + 1]; at++) places.push(own?.waves.indexOf(panel.wave[rows[at]]) ?? -1);
    const [trace, total] = own ? lostVariance(own.hessian, places, c1, c2) : [0, 0];
    const n = places.length;
    const within = weights?.[u] ?? 1;
    const between = within / (1 + (n * psi) / variance) ** 2;
    sums.effects += between * n * n;
    sums.cross += between * n;
    sums.errors += between + within * (n - 1);
    sums.ofEffect += between * total;
    sums.ofError += (between * total) / n + within * (trace - total / n);
  });
  const { effects, cross, errors, ofEffect, ofError } = sums;
  // An effect that is absent, or at its boundary, stays at 0.
  const addedToEffect = psi > 0 ? (errors * ofEffect - cross * ofError) / (errors * effects - cross * cross) : 0;
  const restored = Array.from(estimates);
  if (psi > 0) restored[effect] = Math.sqrt(Math.max(0, psi + addedToEffect));
  restored[error] = Math.sqrt(Math.max(0, variance + (ofError - cross * addedToEffect) / errors));
  return restored;
}
