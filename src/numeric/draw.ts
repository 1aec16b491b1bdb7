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

/** A gamma variable of scale 1, by the method of Marsaglia and Tsang. */
export function drawGamma(shape: number, random: Random): number {
  if (shape < 1) return drawGamma(shape + 1, random) * random.uniform() ** (1 / shape);
  const d = shape - 1 / 3;
  for (;;) {
    const z = random.normal();
    const v = (1 + z / Math.sqrt(9 * d)) ** 3;
    // For a huge shape rounding would spoil the test, which all but never rejects.
    if (!(shape < 1e10)) return d * v;
    if (v > 0 && Math.log(random.uniform()) < (z * z) / 2 + d * (1 - v + Math.log(v))) return d * v;
  }
}

/**
 * A binomial count, at a cost that grows with the log of the trials. It counts the uniform variables under
 * `probability`; their median is a beta variable, and drawing it settles half of them at once.
 */
export function drawBinomial(trials: number, probability: number, random: Random): number {
  if (!Number.isFinite(trials)) return NaN;
  let successes = 0;
  let left = trials;
  let chance = probability;
  while (left > 32) {
    const rank = Math.ceil(left / 2);
    const below = drawGamma(rank, random);
    const median = below / (below + drawGamma(left + 1 - rank, random));
    if (median < chance) {
      successes += rank;
      left -= rank;
      chance = (chance - median) / (1 - median);
    } else {
      left = rank - 1;
      chance /= median;
    }
  }
  for (; left > 0; left--) if (random.uniform() < chance) successes++;
  return successes;
}
