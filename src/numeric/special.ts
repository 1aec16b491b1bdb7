import erfc from "@stdlib/math-base-special-erfc";
import erfcx from "@stdlib/math-base-special-erfcx";
import gammainc from "@stdlib/math-base-special-gammainc";
import gammaln from "@stdlib/math-base-special-gammaln";

/** log |Γ(x)|. */
export function logGamma(x: number): number {
  return gammaln(x);
}

/** 1 / (1 + e^−x), with relative accuracy in the lower tail. */
export function logistic(x: number): number {
  const small = Math.exp(-Math.abs(x));
  return (x < 0 ? small : 1) / (1 + small);
}

/** Φ(x), with relative accuracy in the lower tail. */
export function normalCdf(x: number): number {
  return erfc(-x * Math.SQRT1_2) / 2;
}

/** log Φ(x), also where Φ(x) underflows or rounds to 1. */
export function normalLogCdf(x: number): number {
  if (x > 0) return Math.log1p(-normalCdf(-x));
  return Math.log(erfcx(-x * Math.SQRT1_2) / 2) - (x * x) / 2;
}

/** Φ⁻¹(p), accurate down to the smallest positive p. NaN outside [0, 1]. */
export function normalQuantile(p: number): number {
  if (p > 0.5) return -normalQuantile(1 - p);
  if (p === 0.5) return 0;
  if (p === 0) return -Infinity;
  const logP = Math.log(p);
  // Abramowitz and Stegun 26.2.23 is within 4.5e-4, and each Newton step on log Φ squares the error.
  const t = Math.sqrt(-2 * logP);
  let x = (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
  for (let step = 0; step < 3; step++) {
    const millsRatio = Math.sqrt(Math.PI / 2) * erfcx(-x * Math.SQRT1_2);
    x -= (normalLogCdf(x) - logP) * millsRatio;
  }
  return x;
}

/** P(χ² ≥ x). With 0 degrees of freedom χ² is the point mass at 0, so the tail is 1 up to x = 0 and 0 beyond. */
export function chiSquaredTail(x: number, df: number): number {
  if (Number.isNaN(x)) return NaN;
  if (x <= 0) return 1;
  if (df === 0 || x === Infinity) return 0;
  return gammainc(x / 2, df / 2, true, true);
}
