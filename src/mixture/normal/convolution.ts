import { type Density, type LogDensity, RUN } from "./density.js";

/** A term of this share of the largest adds nothing. */
const NEGLIGIBLE = 1e-10;
/** An outlier moves the effect at earlier steps too. Beyond this many, their tables are extrapolated instead. */
const MOST_DEPTH = 20;

/** The integer at which a concave function is largest, by doubling steps from a guess and then halving them. */
function concavePeak(f: (j: number) => number, guess: number): number {
  const rises = (j: number): boolean => f(j + 1) > f(j);
  let [low, high] = [guess - 1, guess];
  for (let stride = 1; stride < 2 ** 50 && rises(high); stride *= 2) [low, high] = [high, high + stride];
  if (high === guess)
    for (let stride = 1; stride < 2 ** 50 && !rises(low); stride *= 2) [low, high] = [low - stride, low];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (rises(middle)) low = middle;
    else high = middle;
  }
  return high;
}

/** The standard deviation of the kernel, as a function of the earlier value. */
function kernelWidth(rho: number): number {
  return Math.sqrt((1 - rho) * (1 + rho)) / Math.abs(rho);
}

function resolvesKernel({ step }: Density, rho: number): boolean {
  return kernelWidth(rho) >= 1.2 * step;
}

/** The table to convolve. One that must be interpolated needs a finer step than one that is only summed. */
export function readyToConvolve(density: Density, rho: number): Density {
  return resolvesKernel(density, rho) ? density : density.finer(density.step / 2);
}

/**
 * The density one step later under an AR(1): p(z′) ∝ ∫ p(z) exp(−(z′ − ρz)² / 2s²) dz, with s² = 1 − ρ². Each integral
 * is summed outwards from its own peak, so it keeps its relative accuracy far in the tails. The nodes are the table's,
 * or finer ones around z′/ρ if the kernel is too narrow for those.
 */
export function convolved(before: Density, rho: number): LogDensity {
  const variance = (1 - rho) * (1 + rho);
  const width = kernelWidth(rho);
  const onTable = resolvesKernel(before, rho);
  const spacing = onTable ? before.step : 0.8 * width;
  const decay = Math.exp(-((rho * spacing) ** 2) / variance);
  const { peak: level } = before;
  let [target, origin] = [0, 0];
  let peak = onTable ? Math.round(before.mode / spacing) : 0;
  const kernel = (j: number): number => -((target - rho * (origin + j * spacing)) ** 2) / (2 * variance);
  const term = (j: number): number => before.interpolate(origin + j * spacing) + kernel(j);

  /** The sum of the terms on one side of the peak, as a share of it. On the table, products replace exponentials. */
  const sideSum = (side: 1 | -1, height: number): number => {
    let [total, share, j] = [0, 1, peak];
    if (onTable) {
      const { ratios, first } = before;
      let factor = Math.exp(kernel(j + side) - kernel(j));
      for (let i = j - first + (side - 1) / 2; share > NEGLIGIBLE && i >= 0 && i < ratios.length; i += side) {
        const ratio = side > 0 ? factor * ratios[i] : factor / ratios[i];
        if (!(ratio > 0 && ratio <= 2)) break;
        share *= ratio;
        total += share;
        factor *= decay;
        j += side;
      }
    }
    while (share > NEGLIGIBLE) {
      j += side;
      share = Math.exp(term(j) - height);
      total += share;
    }
    return total;
  };

  return (first, step, depth) => {
    const logs = new Float64Array(RUN);
    for (let i = 0; i < RUN; i++) {
      target = (first + i) * step;
      if (!onTable) origin = target / rho;
      const margin = Math.min(3 * width, 6 * before.step);
      for (let grew = true; grew;) {
        peak = concavePeak(term, peak);
        const at = origin + peak * spacing;
        grew = depth < MOST_DEPTH && before.cover(at - margin, at + margin, depth + 1);
      }
      const height = term(peak);
      logs[i] = height - level + Math.log(1 + sideSum(1, height) + sideSum(-1, height));
    }
    return logs;
  };
}
