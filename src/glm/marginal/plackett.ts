/**
 * Plackett's closed form for the 2 × 2 table with margins a and b and odds ratio ψ. The complements ā = 1 − a and
 * b̄ = 1 − b are arguments too, so that a margin near 1 is as accurate as one near 0.
 */

/** Keeps ψ² finite, and ψ times two small margins above the subnormal numbers. */
export const LARGEST_LOG_ODDS_RATIO = 100;

/**
 * R = √(S² − 4ψ(ψ − 1)ab) with S = 1 + (a + b)(ψ − 1), rearranged as a sum of positive terms:
 * R² = (1 − a − b)² + 2ψ(aā + bb̄) + ψ²(a − b)². R also equals p₀₀ + p₁₁ + ψ(p₀₁ + p₁₀).
 */
export function plackettRoot(a: number, notA: number, b: number, notB: number, psi: number): number {
  const slack = notA * notB - a * b;
  const tilt = psi * (a * notB - notA * b);
  return Math.sqrt(slack * slack + 2 * psi * (a * notA + b * notB) + tilt * tilt);
}

/** p₁₁ = 2ψab / (S + R) = (R − S) / 2(1 − ψ), by whichever form adds numbers of one sign. */
export function plackettCell(a: number, notA: number, b: number, notB: number, psi: number, root: number): number {
  const s = notA * notB - a * b + psi * (a + b);
  return s >= 0 ? (2 * psi * a * b) / (s + root) : (root - s) / (2 * (1 - psi));
}
