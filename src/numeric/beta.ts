import { logGamma, normalCdf, normalQuantile } from "./special.js";

/** The continued fraction of the incomplete beta function (Abramowitz and Stegun 26.5.8), by Lentz's method. */
function betaFraction(x: number, a: number, b: number): number {
  let value = 1;
  let ahead = 1;
  let behind = 0;
  for (let n = 1; n < 100_000; n++) {
    const m = Math.floor(n / 2);
    const term = ((n % 2 === 0 ? m * (b - m) : -(a + m) * (a + b + m)) * x) / ((a + n - 1) * (a + n));
    behind = 1 / (1 + term * behind || 1e-300);
    ahead = 1 + term / ahead || 1e-300;
    value *= ahead * behind;
    if (Math.abs(ahead * behind - 1) < 1e-15) break;
  }
  return 1 / value;
}

/** I_x(a, b), where x = 1/(1 + odds). */
function betaCdf(odds: number, a: number, b: number): number {
  const front = Math.exp(logGamma(a + b) - logGamma(a) - logGamma(b) - a * Math.log1p(odds) - b * Math.log1p(1 / odds));
  const x = 1 / (1 + odds);
  if (x < (a + 1) / (a + b + 2)) return (front * betaFraction(x, a, b)) / a;
  return 1 - (front * betaFraction(odds * x, b, a)) / b;
}

/** P(F ≥ x), with these degrees of freedom in the numerator and the denominator. */
export function fTail(x: number, numerator: number, denominator: number): number {
  return x <= 0 ? 1 : betaCdf((numerator * x) / denominator, denominator / 2, numerator / 2);
}

/** P(|T| ≥ |t|) for Student's T, which is normal if it has no degrees of freedom. */
export function twoSidedTail(t: number, df?: number): number {
  return df === undefined ? 2 * normalCdf(-Math.abs(t)) : fTail(t * t, 1, df);
}

/** The point at which a falling function of x > 0 passes a level, by bisection of log x. */
export function upperQuantile(tail: (x: number) => number, level: number): number {
  let [low, high] = [-40, 40];
  for (let round = 0; round < 60; round++) {
    const middle = (low + high) / 2;
    if (tail(Math.exp(middle)) > level) low = middle;
    else high = middle;
  }
  return Math.exp(low);
}

/** How many errors an interval of this level reaches to each side. */
export function criticalValue(level: number, df?: number): number {
  if (df === undefined) return normalQuantile((1 + level) / 2);
  return upperQuantile((t) => twoSidedTail(t, df), 1 - level);
}
