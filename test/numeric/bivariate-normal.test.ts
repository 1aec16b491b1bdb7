import { describe, expect, it } from "vitest";
import { logRectangle } from "../../src/estimators/threshold/reduced/rectangle.js";
import { logSumExp } from "../../src/numeric/arrays.js";
import { BivariateNormal } from "../../src/numeric/bivariate-normal.js";
import { LOG_ROOT_TWO_PI, normalCdf, normalLogCdf } from "../../src/numeric/special.js";

const bivariateNormalCdf = (h: number, k: number, rho: number) => new BivariateNormal(rho).cdf(h, k);

const STRENGTHS = [0.05, 0.299, 0.3, 0.749, 0.75, 0.924, 0.925, 0.97, 0.999, 1 - 1e-6, 1 - 1e-12];
const CORRELATIONS = STRENGTHS.flatMap((rho) => [rho, -rho]);
const LIMITS = [-7, -3.1, -1.2, -0.3, 0, 0.01, 0.3, 0.3001, 1, 2.5, 6];

/** log ∫ φ(x) P(c < Y ≤ d | x) dx from a to b, by the tanh-sinh rule between the points at which it turns sharply. */
function integrated(a: number, b: number, c: number, d: number, rho: number, steps = 64): number {
  const sd = Math.sqrt((1 - rho) * (1 + rho));
  const logHeight = (x: number) => {
    const [low, high] = [(c - rho * x) / sd, (d - rho * x) / sd];
    const [far, near] = (low > 0 ? [-high, -low] : [low, high]).map(normalLogCdf);
    return near + Math.log1p(-Math.exp(far - near)) - (x * x) / 2 - LOG_ROOT_TWO_PI;
  };
  const [from, to] = [Math.max(a, -60), Math.min(b, 60)];
  const turns = [c / rho, d / rho, c * rho, d * rho, 0].filter((x) => x > from && x < to);
  const edges = [from, ...turns.sort((x, y) => x - y), to];
  const terms = edges.slice(1).flatMap((end, piece) => {
    const half = (end - edges[piece]) / 2;
    return Array.from({ length: 7 * steps + 1 }, (_, i) => {
      const t = i / steps - 3.5;
      const u = (Math.PI / 2) * Math.sinh(t);
      const weight = (half * Math.PI * Math.cosh(t)) / (2 * steps * Math.cosh(u) ** 2);
      return Math.log(weight) + logHeight(edges[piece] + half * (1 + Math.tanh(u)));
    });
  });
  return logSumExp(terms);
}

describe("the bivariate normal distribution function", () => {
  it.each(CORRELATIONS)("has Sheppard's value at the origin, with correlation %f", (rho) => {
    expect(bivariateNormalCdf(0, 0, rho)).toBeCloseTo(0.25 + Math.asin(rho) / (2 * Math.PI), 14);
  });

  it("has the closed forms at correlations of 0 and ±1, and at infinite limits", () => {
    const limits = [-Infinity, -1e300, -38, ...LIMITS, 38, 1e300, Infinity];
    for (const h of limits) {
      for (const k of limits) {
        expect(bivariateNormalCdf(h, k, 0)).toBeCloseTo(normalCdf(h) * normalCdf(k), 14);
        expect(bivariateNormalCdf(h, k, 1)).toBeCloseTo(normalCdf(Math.min(h, k)), 14);
        expect(bivariateNormalCdf(h, k, -1)).toBeCloseTo(Math.max(0, normalCdf(h) - normalCdf(-k)), 14);
      }
      for (const rho of CORRELATIONS) {
        expect(bivariateNormalCdf(h, 38, rho)).toBeCloseTo(normalCdf(h), 14);
        expect(bivariateNormalCdf(h, Infinity, rho)).toBe(normalCdf(h));
        expect(bivariateNormalCdf(-Infinity, h, rho)).toBe(0);
      }
    }
  });

  it.each(CORRELATIONS)("agrees with dense integration, with correlation %f", (rho) => {
    for (const h of LIMITS) {
      for (const k of LIMITS) {
        const expected = Math.exp(integrated(-Infinity, h, -Infinity, k, rho));
        expect(Math.abs(bivariateNormalCdf(h, k, rho) - expected), `${h}, ${k}`).toBeLessThan(1e-14);
      }
    }
  });

  it("is NaN where it is undefined", () => {
    expect([bivariateNormalCdf(0, 0, 1.01), bivariateNormalCdf(0, 0, NaN)]).toEqual([NaN, NaN]);
    for (const rho of [0.5, 0.99, -1]) expect(bivariateNormalCdf(NaN, 0, rho)).toBeNaN();
  });
});

describe("a rectangle's probability", () => {
  const sides = [
    [-Infinity, -9],
    [-Infinity, 0.4],
    [-5, -4],
    [0.2, 0.2001],
    [-1, 7],
    [3, Infinity],
    [30, Infinity],
  ];

  it.each([-0.9999, -0.95, -0.4, 0.1, 0.8, 0.9999])("keeps its relative accuracy, with correlation %f", (rho) => {
    for (const [a, b] of sides) {
      for (const [c, d] of sides) {
        const expected = integrated(a, b, c, d, rho, 128);
        const error = logRectangle(new BivariateNormal(rho), a, b, c, d) - expected;
        expect(Math.abs(error), [a, b, c, d].join()).toBeLessThan(1e-8 + 1e-13 * Math.abs(expected));
      }
    }
  });
});
