import { describe, expect, it } from "vitest";
import { Likelihood } from "../../src/em/likelihood.js";
import { fit } from "../../src/fit/fit.js";
import { restore } from "../../src/fit/restore.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel, coefficient, load, warningCodes } from "../support/data.js";
import { familyCases, logistic } from "../support/families.js";
import { byUnit, simulate, total, valuesOf } from "../support/oracle.js";
import { hermiteNodes, hermiteWeights, structureCases } from "../support/structures.js";

const families = familyCases.filter(({ name }) =>
  ["binomial", "ordinal, global", "poisson", "gaussian"].includes(name),
);
const effects = [
  { latent: "normal", quadrature: "plain", nodes: 5 },
  { latent: "mixture", k: 2 },
];
const constant = structureCases.find(({ name }) => name === "normal effect")!;

/** Each point of the unit effect, with its mass. */
function effectOf({ latent }, value) {
  if (latent === "normal") return hermiteNodes.map((z, c) => [value("loading.sd") * z, hermiteWeights[c]]);
  const mass = logistic(value("prior[2].(Intercept)"));
  return [1 - mass, mass].map((share, c) => [value(`support[${c + 1}].(Intercept)`), share]);
}

describe.each(families.flatMap((family) => effects.map((effect) => ({ family, effect }))))(
  "$family.name under $effect.latent",
  ({ family, effect }) => {
    const rows = simulate(family, constant, 80, 5, 1, 0.2);
    const data = asPanel(rows);
    const options: any = { ...family.options, ...effect, starts: 1 };
    const lagged = (value, name, y) => (family.firstCutpoint ? value(`${name}[${y}]`) : value(name) * y);
    const logLikOf = (value, contribution) =>
      total(
        byUnit(rows).map((unit) =>
          Math.log(
            total(
              effectOf(effect, value).map(([point, mass]) =>
                unit.reduce((p, _, t) => p * contribution(unit, t, point), mass),
              ),
            ),
          ),
        ),
      );
    const meanOf = (some) => total(some.map((row) => row.x)) / some.length;

    it("has the joint likelihood of equation 13, with a first wave after each gap", async () => {
      const model = await fit(data, {
        ...options,
        formula: "y ~ x + lag(y) + mean(x)",
        initialConditions: "joint",
        maxIterations: 4,
      });
      const value = valuesOf(model);
      const first = (name) => value(name.replace(/^(cutpoint|scale)\./, "firstWave."));
      const expected = logLikOf(value, (unit, t, point) => {
        const { x, y } = unit[t];
        if (y === null) return 1;
        const unitEffect = point + value("mean(x)") * meanOf(unit.filter((row) => row.y !== null));
        const before = unit[t - 1]?.y ?? null;
        if (before !== null)
          return family.density(
            y,
            [value("(Intercept)") + value("x") * x + lagged(value, "lag(y)", before) + unitEffect],
            value,
          );
        return family.density(
          y,
          [value("firstWave.(Intercept)") + value("firstWave.x") * x + value("loading.firstWave") * unitEffect],
          first,
        );
      });
      expect(model.logLik).toBeCloseTo(expected, 8);

      const { problem, model: composed, theta } = restore(model, data);
      const likelihood = new Likelihood(composed, problem.blocks);
      const { value: restored, gradient } = await likelihood.evaluate(theta);
      expect(restored).toBeCloseTo(expected, 8);
      for (let j = 0; j < theta.length; j++) {
        const [above, below] = [
          await likelihood.evaluate(theta.with(j, theta[j] + 1e-5)),
          await likelihood.evaluate(theta.with(j, theta[j] - 1e-5)),
        ];
        expect(gradient[j]).toBeCloseTo((above.value - below.value) / 2e-5, 4);
      }
    });

    it("has the conditional likelihood of equation 11, with each run's own first values", async () => {
      const model = await fit(data, {
        ...options,
        formula: "y ~ x + lag(y)",
        initialConditions: "conditional",
        maxIterations: 4,
      });
      const value = valuesOf(model);
      const isModelled = (unit, t) => t > 0 && unit[t].y !== null && unit[t - 1].y !== null;
      const expected = logLikOf(value, (unit, t, point) => {
        if (!isModelled(unit, t)) return 1;
        const start = unit[unit.slice(0, t).findLastIndex((row) => row.y === null) + 1];
        const added =
          lagged(value, "first(y)", start.y) +
          value("first(x)") * start.x +
          value("mean(x)") * meanOf(unit.filter((_, at) => isModelled(unit, at)));
        return family.density(
          unit[t].y!,
          [value("(Intercept)") + value("x") * unit[t].x + lagged(value, "lag(y)", unit[t - 1].y) + added + point],
          value,
        );
      });
      expect([model.se, model.logLik]).toEqual(["robust", expect.closeTo(expected, 8)]);
    });
  },
);

describe("state dependence", () => {
  const random = createRandom(1);
  const rows: object[] = [];
  for (let id = 0; id < 6000; id++) {
    const effect = 2 * random.normal();
    let y = 0;
    for (let t = -25; t < 4; t++) {
      const x = Number(random.uniform() < 0.5);
      y = Number(random.uniform() < logistic(2 * x - 1.5 + y + effect));
      if (t >= 0) rows.push({ id, t, x, y });
    }
  }
  const options = { formula: "y ~ x + lag(y)", latent: "normal" } as const;

  it("is overstated without a correction, with a warning that names the mend", async () => {
    const model = await fit(asPanel(rows), options);
    expect(coefficient(model, "lag(y)").estimate).toBeGreaterThan(1.5);
    expect(model.warnings).toContainEqual({
      code: "initial-conditions",
      message: expect.stringContaining("initialConditions"),
    });
  });

  it.each(["conditional", "wooldridge", "joint"] as const)("is recovered under %s", async (initialConditions) => {
    const model = await fit(asPanel(rows), { ...options, initialConditions });
    const { estimate, se } = coefficient(model, "lag(y)");
    expect(Math.abs(estimate - 1)).toBeLessThan(3 * se);
    expect(warningCodes(model)).toEqual([]);
  });
});

describe("the joint model", () => {
  const options = {
    formula: "union ~ married + lag(union) + mean(married)",
    latent: "normal",
    initialConditions: "joint",
  } as const;

  it("tests exogeneity by its means' robust errors", async () => {
    const model = await fit(await load("males"), options);
    const { estimate, se } = coefficient(model, "mean(married)");
    expect(model.tests.exogeneity).toMatchObject({ df: 1, statistic: expect.closeTo((estimate / se) ** 2, 8) });
  });

  it("loses a parameter to a fixed loading, and gains one from a free mean at the first wave", async () => {
    const data = await load("males");
    const free = await fit(data, options);
    const fixed = await fit(data, { ...options, firstLoading: coefficient(free, "loading.firstWave").estimate });
    const wider = await fit(data, { ...options, firstWave: "married + mean(married)" });
    expect([fixed.nParameters, free.nParameters, wider.nParameters]).toEqual([7, 8, 9]);
    expect(fixed.logLik).toBeCloseTo(free.logLik, 2);
    expect(wider.logLik).toBeGreaterThan(free.logLik - 0.001);
  });
});
