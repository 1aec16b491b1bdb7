import { describe, expect, test } from "vitest";
import { createCells } from "../../src/glm/cells.js";
import type { ResponseModel } from "../../src/glm/families.js";
import type { Cells, Measurement } from "../../src/glm/family.js";
import { createMeasurement } from "../../src/glm/measurement.js";
import { createRandom, type Random } from "../../src/numeric/random.js";
import { chiSquaredTail } from "../../src/numeric/special.js";
import {
  allOutcomes,
  binary,
  classes,
  count,
  expectRelative,
  expectDerivativesMatch,
  forRandom,
  linked,
  locationPredictors,
  normal,
  ordered,
  overdispersed,
  probe,
  randomPredictors,
  successes,
  sum,
  tobit,
  unordered,
} from "./probe.js";

const apart = (...models: ResponseModel[]) =>
  createMeasurement(
    models,
    "independent",
    models.map(() => ({ centre: 40, spread: 7 })),
  );
const tied = (...models: ResponseModel[]) => createMeasurement(models, "odds-ratio");

const measurements: [string, Measurement][] = [
  ["binomial", apart(binary)],
  ["poisson", apart(count)],
  ["gaussian", apart(normal)],
  ["gaussian with a floor", apart({ ...normal, minSd: 5 })],
  ["negative binomial", apart(overdispersed)],
  ["censored below", apart(tobit(40))],
  ["censored above", apart(tobit(undefined, 40))],
  ["censored on both sides, with a floor", apart({ ...tobit(36, 43), minSd: 5 })],
  ["interval of 2", apart(classes(41))],
  ["interval of 5, with a floor", apart({ ...classes(33, 40, 40.3, 45), minSd: 5 })],
  ["logit trials", apart(successes("logit"))],
  ...(["probit", "cloglog"] as const).flatMap((link): [string, Measurement][] => [
    [link, apart(linked(link))],
    [`${link} trials`, apart(successes(link))],
    [`global ${link} of 2`, apart(ordered(2, "global", link))],
    [`global ${link} of 5`, apart(ordered(5, "global", link))],
    [`sequential ${link} of 4`, apart(ordered(4, "continuation", link))],
  ]),
  [
    "independent links and limits",
    apart(
      successes("probit"),
      tobit(38),
      linked("probit"),
      overdispersed,
      classes(35, 42),
      ordered(4, "global", "cloglog"),
    ),
  ],
  ...[2, 3, 5].flatMap((categories): [string, Measurement][] => [
    [`nominal of ${categories}`, apart(unordered(categories))],
    [`global of ${categories}`, apart(ordered(categories, "global"))],
    [`local of ${categories}`, apart(ordered(categories, "local"))],
    [`continuation of ${categories}`, apart(ordered(categories, "continuation"))],
  ]),
  [
    "independent categories",
    apart(unordered(3), ordered(4, "global"), ordered(3, "local"), ordered(3, "continuation")),
  ],
  ["independent mixed families", apart(binary, normal, count, ordered(3, "global"))],
  ["six independent binary", apart(binary, binary, binary, binary, binary, binary)],
  ["two binary", tied(binary, binary)],
  ["two of two categories", tied(unordered(2), ordered(2, "local"))],
  ["binary with global", tied(binary, ordered(4, "global"))],
  ["two global", tied(ordered(4, "global"), ordered(3, "global"))],
  ["nominal with continuation", tied(unordered(3), ordered(4, "continuation"))],
  ["three of mixed types", tied(ordered(3, "global"), binary, ordered(3, "local"))],
  ["four binary", tied(binary, binary, binary, binary)],
];
const categorical = measurements.filter(([, { families }]) => families.every((family) => family.categories > 0));

function randomOutcomes(measurement: Measurement, random: Random, missing: number): number[] {
  const trials = measurement.families.map(() => 5);
  const outcomes = measurement.draw(new Float64Array(measurement.predictors), trials, random);
  return outcomes.flatMap((y, h) =>
    [random.uniform() < missing ? NaN : y, trials[h]].slice(0, measurement.families[h].columns),
  );
}

/** Rows are one column wider than the responses need, and the outputs start dirty. */
function randomCells(measurement: Measurement, rows: number, k: number, random: Random): Cells {
  const cells = createCells(rows, measurement.columns + 1, measurement.predictors, k);
  for (let c = 0; c < k; c++) randomPredictors(measurement, random).forEach((x, j) => (cells.points[j * k + c] = x));
  for (let row = 0; row < rows; row++) {
    cells.data.set(randomOutcomes(measurement, random, 0.2), row * cells.width);
    for (const j of locationPredictors(measurement)) cells.base[row * cells.predictors + j] = random.uniform() - 0.5;
  }
  cells.value.fill(-7);
  cells.derivative.fill(-7);
  return cells;
}

function expectCellMatchesProbe(measurement: Measurement, cells: Cells, row: number, c: number): void {
  const { k, predictors, width } = cells;
  const total = Array.from(
    { length: predictors },
    (_, j) => cells.base[row * predictors + j] + cells.points[j * k + c],
  );
  const alone = probe(measurement, [...cells.data.subarray(row * width, (row + 1) * width - 1)], total);
  expect(cells.value[row * k + c]).toBeCloseTo(measurement.kernel().logScale ? alone.log : alone.probability, 10);
  alone.derivatives.forEach((derivative, j) =>
    expect(cells.derivative[(row * predictors + j) * k + c]).toBeCloseTo(derivative, 9),
  );
}

describe.each(measurements)("%s", (_name, measurement) => {
  test("derivatives match finite differences", () => {
    forRandom(20, (random) => {
      expectDerivativesMatch(
        measurement,
        randomOutcomes(measurement, random, 0.15),
        randomPredictors(measurement, random),
      );
    });
  });

  test("a row with nothing observed has probability 1 and derivative 0", () => {
    const missing = new Array(measurement.columns).fill(NaN);
    const { probability, derivatives } = probe(measurement, missing, randomPredictors(measurement, createRandom(1)));
    expect(probability).toBe(1);
    expect(derivatives).toEqual(derivatives.map(() => 0));
  });

  test("a block holds each row and state in its place, and leaves other rows alone", () => {
    const cells = randomCells(measurement, 8, 3, createRandom(2));
    measurement.kernel().measure(cells, 1, 7);
    for (let row = 1; row < 7; row++) for (let c = 0; c < 3; c++) expectCellMatchesProbe(measurement, cells, row, c);
    const untouched = [
      cells.value.slice(0, 3),
      cells.value.slice(21),
      cells.derivative.slice(0, 3 * cells.predictors),
      cells.derivative.slice(21 * cells.predictors),
    ];
    expect(untouched.every((part) => part.every((x) => x === -7))).toBe(true);
  });

  test("no bit depends on earlier calls or on how the rows are split", () => {
    const used = measurement.kernel();
    for (const [call, k] of [2, 2, 300, 1, 3].entries()) {
      const [byRow, atOnce] = [0, 1].map(() => randomCells(measurement, 4, k, createRandom(call)));
      for (let row = 3; row >= 0; row--) used.measure(byRow, row, row + 1);
      measurement.kernel().measure(atOnce, 0, 4);
      expect(byRow).toEqual(atOnce);
    }
  });

  test("huge parts of the row and the state cancel", () => {
    const locations = locationPredictors(measurement);
    forRandom(12, (random) => {
      const predictors = randomPredictors(measurement, random);
      const outcomes = randomOutcomes(measurement, random, 0);
      const size = [100, -200, 400, -900][random.choice([0.25, 0.25, 0.25, 0.25])];
      const base = predictors.map((_, j) => (locations.includes(j) ? size : 0));
      const split = probe(
        measurement,
        outcomes,
        predictors.map((x, j) => x - base[j]),
        base,
      );
      const whole = probe(measurement, outcomes, predictors);
      expect(split.log).toBeCloseTo(whole.log, 9);
      split.derivatives.forEach((derivative, j) => expect(derivative).toBeCloseTo(whole.derivatives[j], 9));
    });
  });

  test("extreme locations leave values above the floor and derivatives finite", () => {
    const locations = locationPredictors(measurement);
    const floor = measurement.kernel().logScale ? -Number.MAX_VALUE : Math.log(1e-200);
    forRandom(60, (random) => {
      const extreme = () => Math.sign(random.normal()) * 2000 ** random.uniform();
      const predictors = randomPredictors(measurement, random).map((x, j) => (locations.includes(j) ? extreme() : x));
      // Equal log-odds ratios match a distribution whatever the margins.
      predictors.fill(0.3, predictors.length - measurement.associations.length);
      const { log, derivatives } = probe(measurement, randomOutcomes(measurement, random, 0.1), predictors);
      expect(log, `${predictors}`).toBeGreaterThanOrEqual(floor);
      expect(derivatives.every(Number.isFinite)).toBe(true);
    });
  });
});

describe.each(categorical)("%s", (_name, measurement) => {
  const outcomes = allOutcomes(measurement);

  test("probabilities sum to 1, and a missing response is summed over", () => {
    forRandom(5, (random) => {
      const predictors = randomPredictors(measurement, random);
      const table = outcomes.map((y) => probe(measurement, y, predictors).probability);
      expect(sum(table)).toBeCloseTo(1, 12);
      const partial = randomOutcomes(measurement, random, 0.4);
      const agreeing = table.filter((_, cell) => partial.every((y, h) => Number.isNaN(y) || y === outcomes[cell][h]));
      expectRelative(probe(measurement, partial, predictors).probability, sum(agreeing), 1e-11);
    });
  });

  test("draws match the probabilities", () => {
    const random = createRandom(3);
    const predictors = randomPredictors(measurement, random);
    const trials = measurement.families.map(() => 1);
    const counts = new Map(outcomes.map((y) => [String(y), 0]));
    for (let draw = 0; draw < 10_000; draw++) {
      const key = String(measurement.draw(Float64Array.from(predictors), trials, random));
      counts.set(key, counts.get(key)! + 1);
    }
    const expected = outcomes.map((y) => 10_000 * probe(measurement, y, predictors).probability);
    const statistic = sum(outcomes.map((y, cell) => (counts.get(String(y))! - expected[cell]) ** 2 / expected[cell]));
    expect(chiSquaredTail(statistic, outcomes.length - 1)).toBeGreaterThan(1e-3);
  });
});

describe("createMeasurement", () => {
  test("independent responses multiply", () => {
    const joint = probe(apart(binary, normal, count), [1, 43, 2], [0.3, -0.2, 0.4, 1.1]);
    const parts = [
      probe(apart(binary), [1], [0.3]),
      probe(apart(normal), [43], [-0.2, 0.4]),
      probe(apart(count), [2], [1.1]),
    ];
    expect(joint.log).toBeCloseTo(sum(parts.map((part) => part.log)), 13);
    expect(joint.derivatives).toEqual(parts.flatMap((part) => part.derivatives));
  });

  test("a product of many probabilities does not meet the floor", () => {
    const many = apart(...new Array(200).fill(binary));
    expectRelative(
      probe(many, new Array(200).fill(1), new Array(200).fill(-5)).log,
      -200 * Math.log1p(Math.exp(5)),
      1e-13,
    );
  });

  test("associations are the last predictors, named by their responses and cuts", () => {
    const { places, predictors, associations } = tied(
      { name: "work", family: "binomial", levels: ["no", "yes"] },
      { name: "health", family: "ordinal", levels: ["poor", "fair", "good"] },
      { name: "child", family: "binomial" },
    );
    const label = { part: "association", term: "logOddsRatio" };
    expect(places.map((place) => place.predictor)).toEqual([0, 1, 3]);
    expect(predictors).toBe(9);
    expect(associations).toStrictEqual([
      { ...label, response: "work:health", category: "no|yes:poor|fair" },
      { ...label, response: "work:health", category: "no|yes:fair|good" },
      { ...label, response: "work:child" },
      { ...label, response: "health:child", category: "poor|fair:0|1" },
      { ...label, response: "health:child", category: "fair|good:0|1" },
    ]);
  });

  test("refuses what the marginal link cannot hold", () => {
    const code = (code: string) => expect.objectContaining({ name: "PanelmixError", code });
    expect(tied(...new Array(12).fill(binary)).associations).toHaveLength(66);
    expect(() => tied(...new Array(13).fill(binary))).toThrow(code("too-many-cells"));
    for (const misfit of [count, linked("probit"), ordered(3, "global", "cloglog"), successes("logit"), classes(0)]) {
      expect(() => tied(binary, misfit)).toThrow(code("association-needs-categories"));
    }
    expect(() => tied(ordered(1, "global"))).toThrow(code("too-few-categories"));
    expect(tied(count).associations).toEqual([]);
  });
});
