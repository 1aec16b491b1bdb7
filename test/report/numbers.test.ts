import fc from "fast-check";
import { expect, test } from "vitest";
import { formatCount, formatFixed, formatNumber, formatProbability } from "../../src/report/numbers.js";

test("a number of any size keeps three significant digits in at most 11 characters", () => {
  const numbers = fc.tuple(fc.double({ min: 1, max: 10, noNaN: true }), fc.integer({ min: -300, max: 300 }));
  fc.assert(
    fc.property(numbers, ([mantissa, exponent]) => {
      for (const value of [-mantissa * 10 ** exponent, mantissa * 10 ** (exponent % 9)]) {
        expect(Math.abs(Number(formatNumber(value)) / value - 1)).toBeLessThanOrEqual(0.0051);
        expect(formatNumber(value).length).toBeLessThanOrEqual(11);
      }
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test("no NaN, infinity or negative zero is printed", () => {
  expect([NaN, Infinity, -0].map(formatNumber)).toEqual(["-", "-", "0.0000"]);
  expect(formatFixed(-0.001, 2)).toBe("0.00");
});

test("a small probability keeps its digits, unless it is at its boundary", () => {
  expect([0.25, 0.000312, 2e-11].map(formatProbability)).toEqual(["0.2500", "0.000312", "0.0000"]);
});

test("counts are grouped and their nouns agree", () => {
  expect([1, 545, 1234567].map((count) => formatCount(count, "row"))).toEqual(["1 row", "545 rows", "1,234,567 rows"]);
});
