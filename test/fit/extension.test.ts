// A latent structure and a family that the product does not have, added to its two tables from outside.
import * as v from "valibot";
import { afterAll, describe, expect, it } from "vitest";
import { structures } from "../../src/fit/structures.js";
import type { FamilyDefinition } from "../../src/glm/definition.js";
import { families } from "../../src/glm/families.js";
import { Chain } from "../../src/hmm/forward-backward.js";
import { decode, fit, predict, simulate, summary, table, testDiagonal, testLr } from "../../src/index.js";
import { checkSameSize, freeStates } from "../../src/mixture/free-states.js";
import { REFERENCE } from "../../src/mixture/logit-cells.js";
import { Multinomial } from "../../src/mixture/multinomial.js";
import type { LatentStructure } from "../../src/model/structure.js";
import { range, sum } from "../../src/numeric/arrays.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel, coefficient } from "../support/data.js";

const drawGeometric = (mean, random) => Math.floor(Math.log(random.uniform()) / Math.log(mean / (1 + mean)));

/** Failures before the first success, with mean exp(η). */
const geometric: FamilyDefinition = {
  kind: "count",
  options: [],
  create: () => ({
    locations: 1,
    shapes: [],
    columns: 1,
    categories: 0,
    centre: 0,
    spread: 1,
    kernel: ({ predictor, column }) => ({
      logScale: true,
      measure({ k, predictors, data, width, base, points, value, derivative }, from, to) {
        for (let r = from; r < to; r++) {
          const y = data[r * width + column];
          for (let c = 0; c < k; c++) {
            const eta = base[r * predictors + predictor] + points[predictor * k + c];
            value[r * k + c] = Number.isNaN(y) ? 0 : y * eta - (y + 1) * Math.log1p(Math.exp(eta));
            derivative[(r * predictors + predictor) * k + c] = Number.isNaN(y) ? 0 : y - (y + 1) / (1 + Math.exp(-eta));
          }
        }
      },
    }),
    start: ({ outcomes }) => [Math.log(0.5 + sum(outcomes) / outcomes.length)],
    reportShapes: () => [],
    readShapes: () => [],
    mean: (predictors) => Math.exp(predictors[0]),
    residualVariance: () => null,
    draw: (predictors, _trials, random) => drawGeometric(Math.exp(predictors[0]), random),
  }),
};

const shared = freeStates();

/** The state is drawn afresh at every wave, from the same masses. */
const transient: LatentStructure<{ even?: boolean }> = {
  ...shared,
  name: "transient",
  label: "transient",
  title: ({ k }) => `Transient mixture of ${k}`,
  options: { ...shared.options, even: { schema: v.boolean(), expects: "true or false" } },
  axis: "steps",
  specify: ({ even = false }) => ({ form: { even } }),
  process(parameters, { spec, bases }, k) {
    const cells = range(k).map((c) =>
      c === 0 || (spec.form as any).even
        ? REFERENCE
        : parameters.addEquation({ part: "prior", state: c + 1 }, bases.initial),
    );
    const rows = (count) => new Multinomial(k, Int32Array.from(range(count).flatMap(() => cells)), 0);
    return new Chain(rows(1), rows(k));
  },
  isLasting: () => false,
  nests: { none: checkSameSize, transient: (smaller, larger) => checkSameSize(smaller, larger) ?? 0 },
};

Object.assign(families, { geometric });
Object.assign(structures, { transient });
afterAll(() => {
  delete families["geometric"];
  delete structures["transient"];
});

const truth = { "support[1].(Intercept)": -1, "support[2].(Intercept)": 2.5, x: 0.5, "prior[2].(Intercept)": -0.8 };
const random = createRandom(1);
const rows = range(400 * 5).flatMap((at) => {
  const x = random.normal();
  const point = random.uniform() < 1 / (1 + Math.exp(0.8)) ? 2.5 : -1;
  const row = { id: Math.floor(at / 5), t: at % 5, x, y: drawGeometric(Math.exp(point + 0.5 * x), random) };
  return at % 35 === 2 ? [] : [row];
});
const data = asPanel(rows);
const options: any = { formula: "y ~ x", family: "geometric", latent: "transient", k: [1, 2, 3] };
const model = await fit(data, options);

const value = (name) => coefficient(model, name).estimate;
const masses = [1, -1].map((sign) => 1 / (1 + Math.exp(sign * value("prior[2].(Intercept)"))));
const meansAt = (x) => [1, 2].map((c) => Math.exp(value(`support[${c}].(Intercept)`) + value("x") * x));
/** Rows are independent, so each state's joint probability with a row is a closed form. */
const joint = ({ x, y }) => meansAt(x).map((mean, c) => (masses[c] * (mean / (1 + mean)) ** y) / (1 + mean));

describe("a structure and a family from outside src", () => {
  it("are fitted, with k chosen and the truth recovered", () => {
    expect(model.latent).toMatchObject({ type: "transient", k: 2 });
    expect(model.logLik).toBeCloseTo(sum(rows.map((row) => Math.log(sum(joint(row))))), 7);
    for (const { name, estimate, se } of model.coefficients)
      expect(Math.abs(estimate - truth[name])).toBeLessThan(3 * se!);
  });

  it("are decoded from a saved fit, also at missed waves", () => {
    const decoded = decode(JSON.parse(JSON.stringify(model)), data);
    expect(decoded).toHaveLength(2000);
    decoded
      .filter(({ observed }) => observed)
      .forEach(({ probabilities }, at) =>
        expect(probabilities![1]).toBeCloseTo(joint(rows[at])[1] / sum(joint(rows[at])), 9),
      );
    for (const row of decoded.filter(({ observed }) => !observed))
      expect(row.probabilities![1]).toBeCloseTo(masses[1], 9);
  });

  it("are simulated from", async () => {
    const drawn = simulate(model, data, { seed: 3 });
    const second = drawn.state.map((state) => state === 2);
    const share = (some) => some.filter(Boolean).length / some.length;
    expect(Math.abs(share(second) - masses[1])).toBeLessThan(0.04);
    expect(Math.abs(share(second.filter((_, at) => second[at - 1])) - masses[1])).toBeLessThan(0.07);
    const again = await fit(asPanel(drawn), { ...options, k: 2 });
    for (const { name, estimate, se } of again.coefficients)
      expect(Math.abs(estimate - value(name))).toBeLessThan(3.5 * se!);
  });

  it("predict, and are reported", () => {
    const expected = sum(meansAt(rows[1].x).map((mean, c) => masses[c] * mean));
    expect(predict(model, data).rows[1].responses.y.mean).toBeCloseTo(expected, 8);
    expect(summary(model)).toContain("Transient mixture of 2");
    expect(table([model])).toContain("transient");
  });

  it("bring their own options and nesting", async () => {
    const even = await fit(data, { ...options, k: 2, even: true });
    expect(testLr(even, model)).toMatchObject({ df: 1, statistic: 2 * (model.logLik - even.logLik) });
    await expect(fit(data, { ...options, latent: "mixture", even: true })).rejects.toThrow(
      "applies to latent transient",
    );
    await expect(fit(data, { ...options, link: "probit" })).rejects.toThrow("y is geometric");
    await expect(testDiagonal(model, data)).rejects.toThrow("has latent transient");
  });
});
