import { describe, expect, test } from "vitest";
import { createFamily, familyOf, type ResponseModel } from "../../../src/glm/families.js";
import { classMidpoints } from "../../../src/glm/families/normal/interval.js";
import type { Sample } from "../../../src/glm/family.js";
import { createMeasurement } from "../../../src/glm/measurement.js";
import { createRandom } from "../../../src/numeric/random.js";
import {
  binary,
  classes,
  count,
  expectRelative,
  expectDerivativesMatch,
  forRandom,
  linked,
  normal,
  ordered,
  overdispersed,
  probe,
  randomPredictors,
  successes,
  sum,
  tobit,
  unordered,
} from "../probe.js";

const units = { centre: 100, spread: 20 };
const alone = (model: ResponseModel) => createMeasurement([model], "independent", [units]);

function sampleOf(outcomes: number[], weights = outcomes.map(() => 1), offset?: number): Sample {
  const offsets = offset === undefined ? null : new Float64Array(outcomes.length).fill(offset);
  return { outcomes: Float64Array.from(outcomes), weights: Float64Array.from(weights), trials: null, offsets };
}

/** The odds at cut j by definition, and what their log should equal. */
const definitions: [string, ResponseModel, (p: number[], j: number) => number, (x: number[]) => number[]][] = [
  ["binomial", binary, (p) => p[1] / p[0], (x) => x],
  ["nominal", unordered(4), (p, j) => p[j + 1] / p[0], (x) => x],
  [
    "global",
    ordered(4, "global"),
    (p, j) => sum(p.slice(j + 1)) / sum(p.slice(0, j + 1)),
    ([eta, a, b]) => [eta, eta - Math.exp(a), eta - Math.exp(a) - Math.exp(b)],
  ],
  ["local", ordered(4, "local"), (p, j) => p[j + 1] / p[j], ([eta, a, b]) => [eta, eta - a, eta - b]],
  [
    "continuation",
    ordered(4, "continuation"),
    (p, j) => sum(p.slice(j + 1)) / p[j],
    ([eta, a, b]) => [eta, eta - a, eta - b],
  ],
];

describe.each(definitions)("%s", (_name, model, odds, logits) => {
  const measurement = alone(model);
  const [family] = measurement.families;

  test("has the logits that define it, in the kernel and outside", () => {
    forRandom(30, (random) => {
      const predictors = randomPredictors(measurement, random).with(0, 15 * random.normal());
      const p = family.probabilities!(predictors);
      logits(predictors).forEach((logit, j) => expect(Math.log(odds(p, j))).toBeCloseTo(logit, 11));
      p.forEach((probability, y) =>
        expectRelative(probe(measurement, [y], predictors).probability, probability, 1e-12),
      );
      expect(family.mean(predictors, 1)).toBeCloseTo(sum(p.map((probability, y) => y * probability)), 13);
    });
  });

  test("starts at the weighted shares, less the offset", () => {
    const outcomes = Array.from({ length: 4000 }, (_, row) => row % family.categories);
    const weights = outcomes.map((y) => y + 1);
    const start = family.start(sampleOf(outcomes, weights, 2)).map((x, j) => (j < family.locations ? x + 2 : x));
    const total = sum(weights.slice(0, family.categories));
    family.probabilities!(start).forEach((probability, y) => expect(probability).toBeCloseTo((y + 1) / total, 3));
  });
});

describe.each(["probit", "cloglog"] as const)("%s", (link) => {
  test.each([linked(link), ordered(4, "global", link), ordered(4, "continuation", link)])(
    "$family $logits starts at the shares",
    (model) => {
      const family = createFamily(model);
      const outcomes = Array.from({ length: 4000 }, (_, row) => row % family.categories);
      const weights = outcomes.map((y) => y + 1);
      const start = family.start(sampleOf(outcomes, weights));
      const total = sum(weights.slice(0, family.categories));
      family.probabilities!(start).forEach((probability, y) => expect(probability).toBeCloseTo((y + 1) / total, 3));
    },
  );

  test("trials start at the pooled share", () => {
    const family = createFamily(successes(link));
    const start = family.start({ ...sampleOf([1000, 2000]), trials: Float64Array.of(2000, 8000) });
    expect(family.mean(start, 10)).toBeCloseTo(3, 3);
  });
});

describe("every family", () => {
  const models = [
    ...definitions.map(([, model]) => model),
    ordered(2, "global"),
    count,
    normal,
    overdispersed,
    linked("probit"),
    linked("cloglog"),
    successes("cloglog"),
    ordered(4, "global", "probit"),
    ordered(4, "continuation", "cloglog"),
    tobit(0),
    classes(90, 120),
    { ...normal, minSd: 3 },
  ];

  test.each(models)("$family $logits starts finite when the outcome never varies", (model) => {
    for (const outcomes of [[], [0, 0, 0], [1]]) {
      const start = createFamily(model).start(sampleOf(outcomes));
      expect(start).toHaveLength(alone(model).predictors);
      expect(start.every(Number.isFinite)).toBe(true);
    }
  });

  test.each(models)("$family $logits reads the shapes it reports", (model) => {
    const family = createFamily(model, units);
    const shapes = family.shapes.map((_, j) => 0.7 - j);
    family.readShapes(family.reportShapes(shapes)).forEach((x, j) => expect(x).toBeCloseTo(shapes[j], 13));
    expect(family.readShapes(shapes.map(() => 0)).every(Number.isFinite)).toBe(true);
  });

  test("has a kind of data", () => {
    const kinds = (["binomial", "ordinal", "nominal", "poisson", "gaussian"] as const).map(
      (family) => familyOf({ family }).kind,
    );
    expect(kinds).toEqual(["binary", "categorical", "categorical", "count", "continuous"]);
    expect((["negative-binomial", "censored", "interval"] as const).map((family) => familyOf({ family }).kind)).toEqual(
      ["count", "continuous", "classes"],
    );
  });

  test.each([
    [binary, Math.PI ** 2 / 3],
    [successes("probit"), 1],
    [ordered(3, "global", "cloglog"), Math.PI ** 2 / 6],
    [normal, 400],
    [tobit(0), 400],
    [{ ...classes(0), minSd: 15 }, 625],
    ...[count, overdispersed, unordered(3), ordered(3, "local"), ordered(3, "continuation", "probit")].map(
      (model): [ResponseModel, null] => [model, null],
    ),
  ])("$0.family has the residual variance $1", (model, variance) => {
    expect(createFamily(model, units).residualVariance([0.3, 0])).toBe(variance);
  });

  test.each([
    [ordered(3, "local", "probit"), "inapplicable-option"],
    ...[tobit(), tobit(2, 2), classes(), classes(1, 1), classes(0, Infinity)].map((model): [ResponseModel, string] => [
      model,
      "bad-option",
    ]),
  ])("refuses %j", (model, code) => {
    expect(() => createFamily(model)).toThrow(expect.objectContaining({ code }));
  });
});

describe("global logits", () => {
  const measurement = alone(ordered(4, "global"));

  test("report cutpoints named after their levels", () => {
    const [family] = measurement.families;
    expect(family.shapes).toEqual(["2|3", "3|4"].map((term) => ({ part: "cutpoint", term })));
    expect(family.reportShapes([0, Math.log(2)])).toEqual([1, 3]);
  });

  test("a tiny gap has the logistic density times its width", () => {
    const density = Math.exp(0.5) / (1 + Math.exp(0.5)) ** 2;
    expectRelative(probe(measurement, [1], [0.5, -40, 0]).probability, density * Math.exp(-40), 1e-14);
    for (const y of [0, 1, 2, 3]) expectDerivativesMatch(measurement, [y], [0.5, -40, 0]);
  });

  test("a category between two large logits keeps its digits", () => {
    expectRelative(probe(measurement, [1], [60, 0, 0]).probability, Math.exp(-59) - Math.exp(-60), 1e-14);
    expectRelative(probe(measurement, [1], [-60, 0, 0]).probability, Math.exp(-60) - Math.exp(-61), 1e-14);
  });

  test.each([-5000, 5000])("a shape of %d is valid", (shape) => {
    const rows = [0, 1, 2, 3].map((y) => probe(measurement, [y], [0.5, shape, 0]));
    expect(sum(rows.map((row) => row.probability))).toBeCloseTo(1, 14);
    expect(rows.every((row) => row.probability >= 1e-200 && row.derivatives.every(Number.isFinite))).toBe(true);
  });
});

describe("poisson", () => {
  test.each([0, 1, 7, 1023, 1024, 5000])("has the probability of %d events", (y) => {
    const mean = 0.9 * y + 2;
    const expected = sum(Array.from({ length: y }, (_, j) => Math.log(mean / (j + 1)))) - mean;
    expect(probe(alone(count), [y], [Math.log(mean)]).log).toBeCloseTo(expected, 9);
  });

  test("starts at the rate per unit of exposure", () => {
    expect(createFamily(count).start(sampleOf([1000, 4000], [2, 1], Math.log(50)))[0]).toBeCloseTo(Math.log(40), 3);
  });
});

describe("gaussian", () => {
  const family = createFamily(normal, units);

  test("has its density and standard deviation in the response's units", () => {
    const density = Math.exp(-0.5 * ((95 - 110) / 5) ** 2) / (5 * Math.sqrt(2 * Math.PI));
    expectRelative(probe(alone(normal), [95], [0.5, Math.log(0.25)]).probability, density, 1e-14);
    expect(family.shapes).toEqual([{ part: "scale", term: "sd" }]);
    expect(family.reportShapes([Math.log(0.25)])[0]).toBeCloseTo(5, 13);
  });

  test("starts at the moments, less the offset", () => {
    expect(family.start(sampleOf([115, 135], [1, 1], 15))).toEqual([0.5, Math.log(0.5)]);
  });
});

test.each([normal, tobit(0), classes(90, 120)])("the standard deviation of $family stays above minSd", (model) => {
  const family = createFamily({ ...model, minSd: 15 }, units);
  expect([0, -1000].map((shape) => family.reportShapes([shape])[0])).toEqual([25, 15]);
  expect(family.reportShapes(family.readShapes([15]))).toEqual([15]);
  const floored = probe(alone({ ...model, minSd: 15 }), [1], [0.2, 0]);
  expect(floored.log).toBeCloseTo(probe(alone(model), [1], [0.2, Math.log(25 / 20)]).log, 12);
});

test("classes are stood for by their midpoints", () => {
  expect(classMidpoints([10, 20, 50])).toEqual([5, 15, 35, 65]);
  expect(classMidpoints([3])).toEqual([2, 4]);
});

test.each([
  [overdispersed, [Math.log(6), Math.log(0.25)], 6, 15],
  [overdispersed, [Math.log(6), -300], 6, 6],
  [successes("probit"), [0], 100, 50],
  [tobit(100), [0, 0], 100 + 20 / Math.sqrt(2 * Math.PI), 200 * (1 - 1 / Math.PI)],
  [classes(100), [0, 0], 0.5, 0.25],
  [count, [Math.log(6)], 6, 6],
  [normal, [0.5, Math.log(0.25)], 110, 25],
])("draws of $0.family have its mean and variance", (model, predictors, mean, variance) => {
  const family = createFamily(model, units);
  const random = createRandom(4);
  const z = Array.from({ length: 40_000 }, () => (family.draw(predictors, 200, random) - mean) / Math.sqrt(variance));
  expect(family.mean(predictors, 200)).toBeCloseTo(mean, 12);
  expect(Math.abs(sum(z) / z.length)).toBeLessThan(0.02);
  expect(Math.abs(sum(z.map((x) => x * x)) / z.length - 1)).toBeLessThan(0.03);
});
