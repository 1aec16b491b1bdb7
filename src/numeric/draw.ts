import type { Random } from "./random.js";
import { logGamma } from "./special.js";

/** A Poisson count, at a cost that does not grow with the mean. */
export function drawPoisson(mean: number, random: Random): number {
  if (mean < 10) return byInversion(mean, random);
  if (mean < 1e10) return byRejection(mean, random);
  // Here rounding would spoil the rejection test, and the skewness is under 1e-5.
  return Math.round(mean * (1 + random.normal() / Math.sqrt(mean)));
}

function byInversion(mean: number, random: Random): number {
  let count = 0;
  let probability = Math.exp(-mean);
  let left = random.uniform() - probability;
  while (left > 0 && probability > 1e-18) {
    count++;
    probability *= mean / count;
    left -= probability;
  }
  return count;
}

/** Hörmann's transformed rejection with squeeze (PTRS), valid for means of 10 or more. */
function byRejection(mean: number, random: Random): number {
  const b = 0.931 + 2.53 * Math.sqrt(mean);
  const a = -0.059 + 0.02483 * b;
  const hatArea = 1.1239 + 1.1328 / (b - 3.4);
  const squeeze = 0.9277 - 3.6224 / (b - 2);
  for (;;) {
    const u = random.uniform() - 0.5;
    const v = random.uniform();
    const edge = 0.5 - Math.abs(u);
    const count = Math.floor(((2 * a) / edge + b) * u + mean + 0.43);
    if (edge >= 0.07 && v <= squeeze) return count;
    if (count < 0 || (edge < 0.013 && v > edge)) continue;
    const logHeight = Math.log((v * hatArea) / (a / (edge * edge) + b));
    if (logHeight <= count * Math.log(mean) - mean - logGamma(count + 1)) return count;
  }
}
