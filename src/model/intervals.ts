import { CRITICAL_95, logistic } from "../numeric/special.js";
import type { Coefficient, Interval, Latent, LatentValues } from "./result.js";

type Field = keyof LatentValues<number>;

/** A scale on which a quantity is unbounded: the way there, its derivative, and the way back. */
type Scale = [to: (x: number) => number, slope: (x: number) => number, back: (x: number) => number];

const scales = {
  plain: [(x) => x, () => 1, (x) => x],
  log: [Math.log, (x) => 1 / x, Math.exp],
  logit: [(p) => Math.log(p / (1 - p)), (p) => 1 / (p * (1 - p)), logistic],
  atanh: [Math.atanh, (r) => 1 / (1 - r * r), Math.tanh],
} satisfies Record<string, Scale>;

/** The fields that describe a latent structure, each with the scale of its intervals. */
export const LATENT_FIELDS: Record<Field, keyof typeof scales> = {
  support: "plain",
  probabilities: "logit",
  transition: "logit",
  sd: "log",
  rho: "atanh",
  icc: "logit",
  loadings: "plain",
};

/** A standard deviation or a dispersion lies above 0, and an effect's correlation within ±1. */
export function scaleOf({ part, term, from, estimate }: Coefficient): keyof typeof scales {
  if (part === "transition" && term === "rho" && from === undefined && Math.abs(estimate) < 1) return "atanh";
  const isSpread = part === "scale" || (term === "sd" && ["loading", "firstWave", "participation"].includes(part));
  return isSpread && estimate > 0 ? "log" : "plain";
}

/** The 95% Wald interval on a scale where the quantity is unbounded, so that it stays within the quantity's range. */
export function interval(estimate: number, se: number, scale: keyof typeof scales): Interval {
  const [to, slope, back]: Scale = scales[scale];
  const margin = CRITICAL_95 * se * slope(estimate);
  return [back(to(estimate) - margin), Math.min(back(to(estimate) + margin), Number.MAX_VALUE)];
}

/** Adds an interval for each standard error. */
export function withIntervals(latent: Latent): Latent {
  if (!latent.se) return latent;
  const pair = (estimate: unknown, se: unknown, field: Field): unknown => {
    if (Array.isArray(estimate)) return estimate.map((each, at) => pair(each, (se as unknown[])[at], field));
    return se === null
      ? null
      : interval(estimate as number, se as number, field === "sd" && latent.loadings ? "plain" : LATENT_FIELDS[field]);
  };
  const entries = (Object.keys(latent.se) as Field[]).map((field) => [
    field,
    pair(latent[field], latent.se![field], field),
  ]);
  return { ...latent, intervals: Object.fromEntries(entries) };
}
