// Predictions, effects and draws against the oracle, for each family and each structure.
import { describe, expect, test } from "vitest";
import { effects, pathSummary, predict, simulate, summary } from "../../src/index.js";
import { asPanel } from "../support/data.js";
import { familyCases } from "../support/families.js";
import { finely, fitAt } from "../support/known-fits.js";
import { byUnit, enumeratePaths, simulate as draw, total, trueValues, valuesOf } from "../support/oracle.js";
import { structureCases } from "../support/structures.js";

const pairs = [
  ...structureCases.map((structure) => [familyCases[0], structure] as const),
  ...familyCases.slice(1).map((family, i) => [family, structureCases[(i + 1) % structureCases.length]] as const),
];
const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

function etaOf(family, structure, c, row, value) {
  return family.predictors.map((prefix) => value(`${prefix}(Intercept)`) + structure.predictor(prefix, c, row, value));
}

/** The mean of a response, from its density or its definition. */
function meanOf(family, eta, value) {
  if (family.name === "gaussian") return eta[0];
  if (["poisson", "negative binomial"].includes(family.name)) return Math.exp(eta[0]);
  if (family.name !== "censored") return total(upTo(6).map((y) => y * (family.density(y, eta, value) ?? 0)));
  const inside = upTo(500).map((i) => -1 + (i + 0.5) / 200);
  const ends = total([-1, 1.5].map((y) => y * family.density(y, eta, value)));
  return ends + total(inside.map((y) => (y * family.density(y, eta, value)) / 200));
}

/** A unit's predicted means, with x shifted in the responses' equation alone. */
function meansOf(family, structure, unit, value, filtered: boolean, shift = 0) {
  let weights = structure.initial(unit[0], value);
  return unit.map((row, t) => {
    const moves = t > 0 && structure.transition?.(row, value);
    if (moves) weights = weights.map((_, d) => total(weights.map((w, c) => w * moves[c][d])));
    const etas = weights.map((_, c) => etaOf(family, structure, c, { ...row, x: row.x + shift }, value));
    const mean = total(weights.map((w, c) => w * meanOf(family, etas[c], value))) / total(weights);
    if (filtered && row.y !== null) weights = weights.map((w, c) => w * family.density(row.y, etas[c], value));
    return mean;
  });
}

describe.each(pairs.map(([family, structure]) => [family.name, structure.name, family, structure] as const))(
  "%s, %s",
  (_family, _structure, family, coarse) => {
    const structure = finely(coarse);
    const truth = trueValues(family, coarse);
    const value = valuesOf(truth);
    const options = { formula: "y ~ x", ...family.options, ...coarse.options };
    const fitted = () => fitAt(draw(family, coarse, 40, 4, 1), options, truth);
    const rows = draw(family, coarse, 5, 4, 2, 0.3);
    const means = (...how: [any, boolean, number?]) =>
      byUnit(rows).flatMap((unit) => meansOf(family, structure, unit, ...how));

    test("predictions and forecasts of new units", async () => {
      const model = await fitted();
      for (const method of ["manifest", "filtered"] as const) {
        const expected = means(value, method === "filtered");
        const found = predict(model, asPanel(rows), { method }).rows;
        expect(found.map((row) => row.observed)).toEqual(rows.map((row) => row.y !== null));
        found.forEach((row, i) => expect(row.responses.y.mean! / expected[i]).toBeCloseTo(1, 3));
      }
      const cut = rows.map((row) => (row.t > 1 ? { ...row, y: null } : row));
      const expected = byUnit(cut).flatMap((unit) => meansOf(family, structure, unit, value, true).slice(1));
      const forecast = predict(model, asPanel(cut), { ahead: 3 });
      expect([forecast.integration, forecast.rows.length, forecast.warnings]).toEqual(["exact", 15, []]);
      forecast.rows.forEach((row, i) => expect(row.responses.y.mean! / expected[i]).toBeCloseTo(1, 3));
    });

    test("the effect of x, and its error under a known covariance", async () => {
      const model = await fitted();
      // With a covariance of dd′, the error is the effect's derivative along d.
      const direction = model.coefficients.map((_, j) => Math.sin(1 + 2 * j) / 10);
      model.covariance = direction.map((a) => direction.map((b) => a * b));
      model.coefficients.forEach((each, j) => (each.se = Math.abs(direction[j])));
      const slopeAt = (step: number) => {
        const at = valuesOf(
          Object.fromEntries(model.coefficients.map((c, j) => [c.name, c.estimate + step * direction[j]])),
        );
        const [above, below] = [1e-3, -1e-3].map((shift) =>
          means(at, false, shift).filter((_, i) => rows[i].y !== null),
        );
        return (total(above) - total(below)) / 2e-3 / above.length;
      };
      const found = effects(model, asPanel(rows)).effects;
      const onMean = (of) => total(found.map((each) => of(each) * Number(each.category ?? 1)));
      expect(onMean((each) => each.estimate) / slopeAt(0)).toBeCloseTo(1, 3);
      const change = (slopeAt(1e-3) - slopeAt(-1e-3)) / 2e-3;
      // Errors have no sign, so those of the categories must add up to the mean's under some choice of signs.
      const sums = found.reduce(
        (sofar, each) => sofar.flatMap((s) => [-1, 1].map((sign) => s + sign * each.se! * Number(each.category ?? 1))),
        [0],
      );
      expect(Math.min(...sums.map((s) => Math.abs(s / change - 1)))).toBeLessThan(5e-3);
    });

    test("draws from written coefficients have the model's means", () => {
      const unit = rows.slice(0, 4);
      const copies = upTo(2500).flatMap((id) => unit.map(({ t, x, g, m }) => ({ id, t, x, g: g + id * 1e-6, m })));
      const levels = ["ordinal", "nominal"].includes((options as any).family) ? { levels: [0, 1, 2] } : {};
      const table = simulate({ options: { ...options, ...levels }, coefficients: truth }, asPanel(copies));
      meansOf(family, structure, unit, value, false).forEach((mean, t) => {
        const drawn = table.y.filter((_, row) => row % 4 === t) as number[];
        const error = Math.sqrt(total(drawn.map((y) => (y - mean) ** 2))) / 2500;
        expect(Math.abs(total(drawn) / 2500 - mean)).toBeLessThan(4 * error);
      });
    });
  },
);

test.each(["chain with covariates", "mixture with a concomitant"])("the summary of paths: %s", async (name) => {
  const [family, structure] = [familyCases[0], structureCases.find((each) => each.name === name)!];
  const truth = trueValues(family, structure);
  const rows = draw(family, structure, 150, 5, 3, 0.1).map((row) => ({ ...row, w: 1 + (row.id % 3) }));
  const model = await fitAt(rows, { formula: "y ~ x", weights: "w", ...structure.options }, truth);
  const expected = { entropy: 0, switches: [0, 0, 0], last: 0 };
  for (const unit of byUnit(rows)) {
    const paths = enumeratePaths(family, structure, unit, valuesOf(truth));
    const all = total(paths.map(({ joint }) => joint));
    const { states } = paths.reduce((best, path) => (path.joint > best.joint ? path : best));
    expected.entropy -= unit[0].w * total(paths.map(({ joint }) => (joint / all) * Math.log(joint / all)));
    expected.switches[Math.min(2, states.filter((c, t) => t > 0 && c !== states[t - 1]).length)] += unit[0].w / 300;
    expected.last += (unit[0].w * states[4]) / 300;
  }
  const found = pathSummary(model, asPanel(rows));
  expect(found.entropy).toBeCloseTo(expected.entropy, 6);
  expect(found.relativeEntropy).toBeCloseTo(expected.entropy / (300 * Math.LN2 * (structure.transition ? 5 : 1)), 8);
  found.switches.forEach((share, n) => expect(share).toBeCloseTo(expected.switches[n], 10));
  expect(found.waves[4].shares[1]).toBeCloseTo(expected.last, 10);
  expect(summary(found)).toContain("One switch");
});
