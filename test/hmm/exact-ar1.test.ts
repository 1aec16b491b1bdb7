// Normal responses under an AR(1) effect are jointly normal, which gives the likelihood and the effect in closed form.
import { expect, test } from "vitest";
import { Likelihood } from "../../src/em/likelihood.js";
import { fit } from "../../src/fit/fit.js";
import { restore } from "../../src/fit/restore.js";
import { decode } from "../../src/inference/decode.js";
import { range, sum } from "../../src/numeric/arrays.js";
import { cholesky, dot, solveCholesky } from "../../src/numeric/linear.js";
import { createRandom } from "../../src/numeric/random.js";
import { summary } from "../../src/report/summary.js";
import { asPanel, coefficient, warningCodes } from "../support/data.js";
import { expectInformation } from "../support/information.js";
import { byUnit } from "../support/oracle.js";

const MODEL = { family: "gaussian", latent: "ar1" } as const;

function drawRows(units: number, noise: number, seed: number) {
  const random = createRandom(seed);
  return range(units).flatMap((id) => {
    let z = random.normal();
    return range(6).flatMap((t) => {
      z = 0.8 * z + 0.6 * random.normal();
      const [x, w] = [random.normal(), Number(random.uniform() < 0.5)];
      const other = random.uniform() < 0.2 ? null : Math.round(random.normal() - z);
      return id > 0 && random.uniform() < 0.15
        ? []
        : { id, t, x, w, y: 100 + x + 5 * (z + noise * random.normal()), other };
    });
  });
}

interface Observation {
  t: number;
  residual: number;
  loading: number;
  sd: number;
}

/** A unit's log-likelihood, and the mean of its standard effect at each observation. */
function jointlyNormal(seen: Observation[], rho: number) {
  const n = seen.length;
  const withEffect = (t: number) => seen.map((each) => each.loading * rho ** Math.abs(each.t - t));
  const covariance = seen.flatMap((a, i) =>
    withEffect(a.t).map((value, j) => a.loading * value + (i === j ? a.sd ** 2 : 0)),
  );
  const lower = cholesky(Float64Array.from(covariance), n)!;
  const residuals = seen.map(({ residual }) => residual);
  const solved = solveCholesky(lower, residuals);
  const logRoot = sum(range(n).map((i) => Math.log(lower[i * n + i])));
  return {
    logLik: -logRoot - (n * Math.log(2 * Math.PI) + dot(residuals, solved)) / 2,
    means: seen.map(({ t }) => dot(withEffect(t), solved)),
  };
}

function closedForm(model, rows) {
  const value = (name: string) => coefficient(model, name).estimate;
  const observe = ({ t, x, y }) => ({
    t,
    residual: y - value("(Intercept)") - value("x") * x,
    loading: value("loading.sd"),
    sd: value("scale.sd"),
  });
  return byUnit(rows).map((unit) => jointlyNormal(unit.map(observe), value("transition.rho")));
}

test.each([0.5, 0.02, 0])("with noise of %f the fit converges, to the exact likelihood and effects", async (noise) => {
  const rows = drawRows(150, noise, 1);
  const data = asPanel(rows);
  const model = await fit(data, { formula: "y ~ x", ...MODEL });
  const expected = closedForm(model, rows);
  expect([model.converged, model.latent.quadrature]).toEqual([true, "exact"]);
  expect(model.logLik).toBeCloseTo(sum(expected.map(({ logLik }) => logLik)), 8);
  for (const [name, truth] of Object.entries({ x: 1, "loading.sd": 5, "transition.rho": 0.8 }))
    expect(Math.abs(coefficient(model, name).estimate - truth)).toBeLessThan(3 * coefficient(model, name).se);
  const effects = decode(JSON.parse(JSON.stringify(model)), data).filter(({ observed }) => observed);
  expected
    .flatMap(({ means }) => means)
    .forEach((mean, at) => expect(effects[at].effect).toBeCloseTo(model.latent.sd! * mean, 5));
  expect(() => decode({ ...model, latent: { ...model.latent, k: 3 } }, data)).toThrow(/damaged/);
  expect(summary(model)).toMatch(/Integration:? +exact/);
});

test("noise that the data do not show is flagged as a boundary, and the other errors stand", async () => {
  const fits = await Promise.all(
    range(6).map((seed) => fit(asPanel(drawRows(100, 0, seed)), { formula: "y ~ x", ...MODEL })),
  );
  const vanished = fits.filter((model) => coefficient(model, "scale.sd").estimate < 0.01);
  expect(vanished.length).toBeGreaterThan(0);
  for (const model of vanished) {
    expect([model.converged, warningCodes(model)]).toEqual([true, ["boundary"]]);
    expect(model.coefficients.filter(({ se }) => se === null).map(({ name }) => name)).toEqual(["scale.sd"]);
  }
});

test("it agrees with a grid where that is fine enough, in its robust errors too", async () => {
  const data = asPanel(drawRows(60, 0.7, 2));
  const options = { formula: "y ~ x", se: "robust", ...MODEL } as const;
  const [exact, onGrid] = [await fit(data, options), await fit(data, { ...options, algorithm: "em" })];
  expect(onGrid.latent.quadrature).toBe("grid");
  expect(exact.logLik).toBeCloseTo(onGrid.logLik, 3);
  exact.coefficients.forEach(({ estimate, se }, j) => {
    expect((estimate - onGrid.coefficients[j].estimate) / se!).toBeCloseTo(0, 2);
    expect(se! / onGrid.coefficients[j].se!).toBeCloseTo(1, 2);
  });
});

test.each(["y + other ~ x", "y + other ~ 1"])(
  "%s, with loadings that vary, has the exact likelihood and its derivatives",
  async (formula) => {
    const rows = drawRows(40, 0.5, 3).map((row) => ({ ...row, y: Math.round(row.y / 5) }));
    const data = asPanel(rows);
    const early = await fit(data, { formula, loadings: "w", maxIterations: 3, se: "none", ...MODEL });
    const value = (name: string) => coefficient(early, name)?.estimate ?? 0;
    const observe = (row) =>
      ["y", "other"]
        .filter((name) => row[name] !== null)
        .map((name) => ({
          t: row.t,
          residual: row[name] - value(`${name}.(Intercept)`) - value(`${name}.x`) * row.x,
          loading: value(`loading.${name}.(Intercept)`) + value(`loading.${name}.w`) * row.w,
          sd: value(`scale.${name}.sd`),
        }));
    const logLiks = byUnit(rows).map((unit) => jointlyNormal(unit.flatMap(observe), value("transition.rho")).logLik);
    expect(early.logLik).toBeCloseTo(sum(logLiks), 8);
    const { problem, model, theta } = restore(early, data);
    const likelihood = new Likelihood(model, problem.blocks);
    await expectInformation(likelihood, theta);
    const [block] = problem.blocks;
    const scores = likelihood.unitScores(block, theta);
    (await likelihood.evaluate(theta)).gradient.forEach((total, j) =>
      expect(sum(scores.map((score, unit) => block.weight[unit] * score[j]))).toBeCloseTo(total, 8),
    );
  },
);
