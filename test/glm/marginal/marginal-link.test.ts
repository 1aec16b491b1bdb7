import { describe, expect, test } from "vitest";
import type { Kernel, LogitType, Measurement } from "../../../src/glm/family.js";
import { JointKernel } from "../../../src/glm/marginal/kernel.js";
import { cellCount, cellOutcomes, type Margin } from "../../../src/glm/marginal/layout.js";
import { NewtonSolver } from "../../../src/glm/marginal/newton-solver.js";
import { createMeasurement } from "../../../src/glm/measurement.js";
import { createRandom, type Random } from "../../../src/numeric/random.js";
import { effectsToTable, tableToEffects } from "../link.js";
import {
  allOutcomes,
  binary,
  expectRelative,
  expectDerivativesMatch,
  forRandom,
  ordered,
  probe,
  randomPredictors,
  sum,
  unordered,
} from "../probe.js";

const types: LogitType[] = ["global", "local", "continuation", "baseline"];

function randomMargins(responses: number, random: Random): Margin[] {
  return Array.from({ length: responses }, () => ({
    categories: 2 + Math.floor(3 * random.uniform()),
    logits: types[Math.floor(4 * random.uniform())],
  }));
}

/** A product of a random factor per category and per pair of categories, so with no higher interaction. */
function randomTable(margins: Margin[], main: number, interaction: number, random: Random): number[] {
  const terms = new Map<string, number>();
  const term = (key: string, sd: number) => terms.get(key) ?? terms.set(key, sd * random.normal()).get(key)!;
  const weights = Array.from({ length: cellCount(margins) }, (_, cell) => {
    const y = cellOutcomes(margins, cell);
    const logs = y.flatMap((i, a) =>
      y.slice(0, a + 1).map((j, b) => term(`${[a, i, b, j]}`, a === b ? main : interaction)),
    );
    return Math.exp(sum(logs));
  });
  return weights.map((weight) => weight / sum(weights));
}

function marginsOf({ families }: Measurement): Margin[] {
  return families.map(({ categories, logits }) => ({ categories, logits: logits! }));
}

/** The same measurement with no closed form. */
function byNewton(measurement: Measurement): Measurement {
  const { families, places } = measurement;
  const kernel = (): Kernel => new JointKernel(families, places, new NewtonSolver(marginsOf(measurement)));
  return { ...measurement, kernel };
}

describe("the marginal link", () => {
  test("has the effects of a table worked out directly", () => {
    const table = [1, 2, 3, 6, 5, 4].map((weight) => weight / 21);
    const odds = (logits: LogitType) => {
      const effects = tableToEffects(
        [
          { categories: 2, logits: "global" },
          { categories: 3, logits },
        ],
        table,
      );
      return [...effects.logits.flat(), ...effects.logOddsRatios].map(Math.exp);
    };
    const near = (values: number[]) => values.map((value) => expect.closeTo(value, 13));
    expect(odds("global")).toEqual(near([15 / 6, 2, 1 / 2, 9 / 6 / 5, 4 / 11]));
    expect(odds("local")).toEqual(near([15 / 6, 1, 1, 5 / 6 / 2, 4 / 5 / 1.5]));
    expect(odds("continuation")).toEqual(near([15 / 6, 2, 1, 9 / 6 / 5, 4 / 5 / 1.5]));
    expect(odds("baseline")).toEqual(odds("local"));
  });

  test.each([
    [2, 1, 1],
    [2, 1, 2],
    [3, 1, 0.5],
    [3, 1, 1],
    [3, 1, 2],
    [3, 3, 0.5],
    [4, 1, 0.5],
  ])(
    "round-trips %d responses of mixed types, main effects of sd %d, interactions of sd %d",
    (responses, main, interaction) => {
      forRandom(200, (random) => {
        const margins = randomMargins(responses, random);
        const table = randomTable(margins, main, interaction, random);
        const back = effectsToTable(margins, tableToEffects(margins, table));
        expect(back, JSON.stringify(margins)).not.toBeNull();
        const worst = Math.max(
          ...table.map((probability, cell) => Math.abs(back![cell] - probability) / (probability + 1e-8)),
        );
        expect(worst).toBeLessThan(1e-6);
      });
    },
  );

  test("a kernel's table has the kernel's predictors as its effects", () => {
    const measurement = createMeasurement(
      [unordered(3), ordered(3, "global"), ordered(3, "continuation")],
      "odds-ratio",
    );
    forRandom(10, (random) => {
      const x = randomPredictors(measurement, random);
      const table = allOutcomes(measurement).map((y) => probe(measurement, y, x).probability);
      const { logits, logOddsRatios } = tableToEffects(marginsOf(measurement), table);
      const expected = [x[0], x[1], x[2], x[2] - Math.exp(x[3]), x[4], x[4] - x[5], ...x.slice(6)];
      expect([...logits.flat(), ...logOddsRatios]).toEqual(expected.map((effect) => expect.closeTo(effect, 11)));
    });
  });

  test.each([-30, 30, -120])("three responses keep their derivatives when a logit is %d", (logit) => {
    const measurement = createMeasurement([binary, ordered(3, "global"), binary], "odds-ratio");
    const predictors = [0.3, -0.2, 0.1, 0.5, 1.5, 1.3, -1, 0.6, 0.8];
    for (const y of allOutcomes(measurement)) {
      expectDerivativesMatch(measurement, y, predictors.with(0, logit));
      expectDerivativesMatch(measurement, y, predictors.with(1, logit));
    }
  });

  test.each([
    ["three binary", [binary, binary, binary], [0, 0, 0, 4, 4, -4]],
    ["binary with global", [binary, ordered(3, "global")], [0, 0, -2, 3, -3]],
  ])("%s can match no distribution", (_name, models, predictors) => {
    const measurement = createMeasurement(models, "odds-ratio");
    for (const y of allOutcomes(measurement)) expect(probe(measurement, y, predictors).probability).toBeNaN();
    expect(() => measurement.draw(Float64Array.from(predictors), [1, 1, 1], createRandom(1))).toThrow(
      expect.objectContaining({ code: "no-joint-distribution" }),
    );
  });

  test("global logits that rise match no distribution", () => {
    const margins: Margin[] = [2, 3].map((categories) => ({ categories, logits: "global" }));
    expect(effectsToTable(margins, { logits: [[0], [0, 1]], logOddsRatios: [0, 0] })).toBeNull();
  });
});

describe("closed forms", () => {
  const twoBinary = createMeasurement([binary, binary], "odds-ratio");
  const logits = [-30, -4, 0.3, 2, 30];
  const grid = logits.flatMap((a) =>
    logits.flatMap((b) => [-20, -3, 0, 1e-9, 2, 20].map((ratio) => [a, b + 0.1, ratio])),
  );

  test.each([
    ["two binary", twoBinary],
    ["two global", createMeasurement([ordered(3, "global"), ordered(4, "global")], "odds-ratio")],
  ])("%s equal Newton's method", (_name, measurement) => {
    forRandom(30, (random) => {
      const predictors = randomPredictors(measurement, random).with(0, 15 * random.normal());
      for (const y of allOutcomes(measurement)) {
        const [closed, general] = [measurement, byNewton(measurement)].map((m) => probe(m, y, predictors));
        expect(closed.log).toBeCloseTo(general.log, 9);
        closed.derivatives.forEach((derivative, j) => expect(derivative).toBeCloseTo(general.derivatives[j], 9));
      }
    });
  });

  test("two binary cells keep their digits at extreme margins and odds ratios", () => {
    for (const predictors of grid) {
      const [p00, p01, p10, p11] = allOutcomes(twoBinary).map((y) => probe(twoBinary, y, predictors).probability);
      expectRelative((p10 + p11) / (p00 + p01), Math.exp(predictors[0]), 1e-12);
      expectRelative((p01 + p11) / (p00 + p10), Math.exp(predictors[1]), 1e-12);
      expectRelative((p00 * p11) / (p01 * p10), Math.exp(predictors[2]), 1e-12);
      expectRelative(p00 + p01 + p10 + p11, 1, 1e-12);
    }
  });

  test("so do their derivatives", () => {
    for (const predictors of grid) {
      const cells = allOutcomes(twoBinary).map((y) => probe(twoBinary, y, predictors));
      for (const [cell, { derivatives }] of cells.entries()) {
        // Implicit derivatives of log p + log q − log r − log s = δ at fixed margins, free of subtraction.
        const [p, r, s, q] = [0, 1, 2, 3].map((flip) => cells[cell ^ flip].probability);
        const [first, second] = [cell & 2 ? 1 : -1, cell & 1 ? 1 : -1];
        const scale = 1 / (1 + p / q + p / r + p / s);
        expectRelative(derivatives[0], first * (p + r) * (q + s) * (1 / r + 1 / q) * scale, 1e-11);
        expectRelative(derivatives[1], second * (p + s) * (q + r) * (1 / s + 1 / q) * scale, 1e-11);
        expectRelative(derivatives[2], first * second * scale, 1e-11);
      }
    }
  });
});
