import { describe, expect, test } from "vitest";
import {
  chiSquaredTail,
  logChoose,
  logGamma,
  logistic,
  millsRatio,
  normalCdf,
  normalLogCdf,
  normalQuantile,
  stirlingError,
  stirlingErrorDerivative,
} from "../../src/numeric/special.js";

/** Each row is the arguments, then what R's lgamma, lchoose, digamma, pnorm, qnorm, pchisq or plogis gives. */
const fromR: [string, (...x: number[]) => number, number[][]][] = [
  [
    "logGamma",
    logGamma,
    [
      [1e-8, 18.42068073818021],
      [0.5, 0.5723649429247001],
      [3.7, 1.428072326665388],
      [171.5, 709.1431630309283],
      [1e8, 1742068066.1038349],
    ],
  ],
  [
    "normalCdf",
    normalCdf,
    [
      [-37, 5.725571222524577e-300],
      [-8, 6.220960574271785e-16],
      [-1.5, 0.06680720126885807],
      [0.3, 0.6179114221889527],
      [6, 0.9999999990134123],
    ],
  ],
  [
    "normalLogCdf",
    normalLogCdf,
    [
      [-1000, -500007.82669481216],
      [-40, -804.6084420137538],
      [-2, -3.7831843336820317],
      [1, -0.17275377902344988],
      [9, -1.1285884059538408e-19],
    ],
  ],
  [
    "normalQuantile",
    normalQuantile,
    [
      [1e-300, -37.0470962993612],
      [1e-50, -14.933337534788489],
      [1e-11, -6.706023155495136],
      [0.025, -1.9599639845400538],
      [0.4, -0.2533471031357998],
      [0.975, 1.9599639845400536],
      [1 - 1e-12, 7.0344869100478356],
    ],
  ],
  [
    "chiSquaredTail",
    chiSquaredTail,
    [
      [1e-6, 1, 0.9992021155721779],
      [3.84, 1, 0.050043521248705224],
      [28.76, 6, 6.753985923446346e-5],
      [500, 3, 4.771672031912758e-108],
      [900, 1000, 0.9892827619087102],
      [1200, 380, 8.924587147140326e-86],
    ],
  ],
  [
    "logistic",
    logistic,
    [
      [-700, 9.85967654375977e-305],
      [-3, 0.04742587317756678],
      [2, 0.8807970779778823],
    ],
  ],
  [
    "logChoose",
    logChoose,
    [
      [10, 3, 4.787491742782046],
      [1024, 512, 706.0909414973532],
      [1000000000, 2, 40.75338449233287],
      [1000000000, 999995000, 66025.17317833446],
    ],
  ],
  [
    "stirlingError",
    stirlingError,
    [
      [0.01, 1.434007953703185],
      [3, 0.02767792568499816],
    ],
  ],
  [
    "stirlingErrorDerivative",
    stirlingErrorDerivative,
    [
      [0.01, -45.95571527188058],
      [3, -0.009161286902975657],
    ],
  ],
];

describe("special functions", () => {
  test.each(fromR)("%s matches R to 12 digits", (_name, f, rows) => {
    for (const row of rows) expect(Math.abs(f(...row.slice(0, -1)) / row.at(-1)! - 1), `${row}`).toBeLessThan(1e-12);
  });

  test("the Mills ratio matches the normal tail between the nodes of its table and beyond them", () => {
    for (let x = 0; x < 30; x += 1 / 32) {
      const ratio = normalCdf(-x) * Math.sqrt(2 * Math.PI) * Math.exp((x * x) / 2);
      expect(Math.abs(millsRatio(x) / ratio - 1), `${x}`).toBeLessThan(5e-15 + 4e-16 * x * x);
    }
    expect([Infinity, NaN].map(millsRatio)).toEqual([0, NaN]);
  });

  test("Stirling's error and its slope are continuous where their series take over", () => {
    for (const f of [stirlingError, stirlingErrorDerivative]) expect(f(15 - 2e-15)).toBeCloseTo(f(15), 13);
  });

  test("the ends of each range", () => {
    expect([0, 0.5, 1, -0.1, 1.1, NaN].map(normalQuantile)).toEqual([-Infinity, 0, Infinity, NaN, NaN, NaN]);
    expect([-Infinity, Infinity].map(normalCdf)).toEqual([0, 1]);
    expect([-Infinity, Infinity].map(logistic)).toEqual([0, 1]);
    expect(normalLogCdf(-Infinity)).toBe(-Infinity);
    expect([-1, 0, Infinity, NaN].map((x) => chiSquaredTail(x, 2))).toEqual([1, 1, 0, NaN]);
  });

  test("chi-squared with no degrees of freedom is the point mass at 0", () => {
    expect([0, 1e-300, 3].map((x) => chiSquaredTail(x, 0))).toEqual([1, 0, 0]);
  });
});
