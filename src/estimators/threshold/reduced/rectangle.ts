import type { BivariateNormal } from "../../../numeric/bivariate-normal.js";
import { gaussLegendre } from "../../../numeric/quadrature.js";
import { LOG_ROOT_TWO_PI } from "../../../numeric/special.js";
import { NormalRange } from "./normal-range.js";

/** Under this, a difference of distribution functions has too few correct digits. */
const SMALL = 1e-7;
/** An integrand is followed until its log has fallen by this much. */
const DEPTH = 36;
const RULE = gaussLegendre(20);
const conditional = new NormalRange();

/** A concave function's value and derivative. */
type Concave = (x: number) => { value: number; derivative: number };

/** log P(a < X ≤ b, c < Y ≤ d), with relative accuracy however small the probability is. */
export function logRectangle(normal: BivariateNormal, a: number, b: number, c: number, d: number): number {
  const probability = normal.cdf(b, d) - normal.cdf(a, d) - normal.cdf(b, c) + normal.cdf(a, c);
  if (probability > SMALL) return Math.log(probability);
  const { rho, residualSd } = normal;
  // The log of φ(x) P(c < Y ≤ d | X = x).
  const integrand: Concave = (x) => {
    const given = conditional.logProbability((c - rho * x) / residualSd, (d - rho * x) / residualSd);
    const derivative = -x - ((conditional.lowerDerivative + conditional.upperDerivative) * rho) / residualSd;
    return { value: given - (x * x) / 2 - LOG_ROOT_TWO_PI, derivative };
  };
  const mode = modeOf(integrand, a, b, residualSd / 100);
  const sides = massTowards(integrand, mode, a, residualSd) + massTowards(integrand, mode, b, residualSd);
  return integrand(mode).value + Math.log(sides);
}

/** The highest point from a to b, by bisection. With a curvature of at least 1, it lies within |derivative| of any point. */
function modeOf(f: Concave, a: number, b: number, tolerance: number): number {
  const start = Math.min(Math.max(0, a), b);
  const reach = start + f(start).derivative;
  let low = Math.max(a, Math.min(start, reach));
  let high = Math.min(b, Math.max(start, reach));
  if (f(low).derivative <= 0) return low;
  if (f(high).derivative >= 0) return high;
  for (let halving = 0; halving < 100 && high - low > tolerance; halving++) {
    const middle = (low + high) / 2;
    if (f(middle).derivative > 0) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/** |∫ exp(f(x) − f(mode)) dx| from the mode to `end`, in panels over which f neither falls nor bends much. */
function massTowards(f: Concave, mode: number, end: number, firstWidth: number): number {
  let x = mode;
  let here = f(mode);
  const peak = here.value;
  let width = Math.min(firstWidth, 10 / Math.abs(here.derivative));
  let mass = 0;
  for (let attempt = 0; attempt < 500 && x !== end && here.value > peak - DEPTH; attempt++) {
    const next = end > x ? Math.min(x + width, end) : Math.max(x - width, end);
    const there = f(next);
    width = Math.abs(next - x);
    if (here.value - there.value > 20 || Math.abs(there.derivative - here.derivative) * width > 4) {
      width /= 2;
      continue;
    }
    for (let i = 0; i < RULE.nodes.length; i++) {
      mass += width * RULE.weights[i] * Math.exp(f(x + (next - x) * RULE.nodes[i]).value - peak);
    }
    x = next;
    here = there;
    width *= 2;
  }
  return mass;
}
