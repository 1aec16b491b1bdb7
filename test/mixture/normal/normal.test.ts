import { describe, expect, it } from "vitest";
import { Likelihood } from "../../../src/em/likelihood.js";
import { fit } from "../../../src/fit/fit.js";
import { restore } from "../../../src/fit/restore.js";
import { decode } from "../../../src/inference/decode.js";
import { gaussHermite } from "../../../src/numeric/quadrature.js";
import { createRandom } from "../../../src/numeric/random.js";
import { asPanel, coefficient, load, warningCodes } from "../../support/data.js";
import { logistic } from "../../support/families.js";
import { byUnit, total, valuesOf } from "../../support/oracle.js";
import { hermiteNodes, hermiteWeights } from "../../support/structures.js";

function draw(nUnits, nWaves, sd, respond, { rho = 1, seed = 1 } = {}) {
  const random = createRandom(seed);
  const rows: any[] = [];
  for (let id = 0; id < nUnits; id++) {
    let z = random.normal();
    for (let t = 0; t < nWaves; t++) {
      const x = Number(random.uniform() < 0.5);
      rows.push({ id, t, x, y: respond(0.5 * x + sd * z, random) });
      z = rho * z + Math.sqrt(1 - rho * rho) * random.normal();
    }
  }
  return rows;
}

const binary = (eta, random) => Number(random.uniform() < logistic(eta));
const measured = (noise) => (eta, random) => eta + noise * random.normal();

/** A random-intercept logit's log-likelihood, by the midpoint rule on 20,000 points. */
function denseLogLik(rows, value) {
  const grid = Array.from({ length: 20_000 }, (_, at) => -8 + (at + 0.5) * 0.0008);
  const perUnit = byUnit<any>(rows).map((unit) => {
    const cells = [0, 1].flatMap((x) =>
      [0, 1].map((y) => ({ x, y, n: unit.filter((row) => row.x === x && row.y === y).length })),
    );
    const logs = grid.map((z) => {
      const eta = (x) => value("(Intercept)") + value("x") * x + value("loading.sd") * z;
      return (-z * z) / 2 - total(cells.map(({ x, y, n }) => n * Math.log1p(Math.exp((1 - 2 * y) * eta(x)))));
    });
    const top = logs.reduce((a, b) => Math.max(a, b));
    return top + Math.log((total(logs.map((v) => Math.exp(v - top))) * 0.0008) / Math.sqrt(2 * Math.PI));
  });
  return total(perUnit);
}

/** The exact log-likelihood and filtered effects of a Gaussian AR(1) effect, by the Kalman filter. */
function kalman(rows, value, rho) {
  const [variance, noise] = [value("loading.sd") ** 2, value("scale.sd") ** 2];
  let logLik = 0;
  const lastEffects = byUnit<any>(rows).map((unit) => {
    let [mean, spread] = [0, variance];
    for (const [t, { x, y }] of unit.entries()) {
      if (t > 0) [mean, spread] = [rho * mean, rho * rho * spread + (1 - rho * rho) * variance];
      const surprise = y - value("(Intercept)") - value("x") * x - mean;
      logLik -= (Math.log(2 * Math.PI * (spread + noise)) + surprise ** 2 / (spread + noise)) / 2;
      [mean, spread] = [mean + (surprise * spread) / (spread + noise), (spread * noise) / (spread + noise)];
    }
    return mean;
  });
  return { logLik, lastEffects };
}

const normal = { formula: "y ~ x", latent: "normal" } as const;

describe("Gauss-Hermite rules", () => {
  it.each([2, 7, 40, 300])("with %i nodes have the normal's moments", (n) => {
    const { nodes, logWeights } = gaussHermite(n);
    const moment = (power) => total(Array.from(nodes, (z, c) => Math.exp(logWeights[c]) * z ** power));
    [1, 1, 3, 15, 105].slice(0, n).forEach((expected, half) => expect(moment(2 * half)).toBeCloseTo(expected, 9));
  });
});

describe("a normal effect", () => {
  it("with plain quadrature is a mixture whose points and masses are fixed at the nodes", async () => {
    const data = await load("wheeze");
    const options = { formula: "wheeze ~ smoke", se: "none" } as const;
    const plain = await fit(data, { ...options, latent: "normal", quadrature: "plain", nodes: 5 });
    const mixture = await fit(data, { ...options, latent: "mixture", k: 5, starts: 1, maxIterations: 1 });
    const value = valuesOf(plain);
    for (const each of mixture.coefficients) {
      const c = each.state! - 1;
      if (each.part === "support") each.estimate = value("(Intercept)") + value("loading.sd") * hermiteNodes[c];
      else each.estimate = each.part === "prior" ? Math.log(hermiteWeights[c] / hermiteWeights[0]) : value(each.name);
    }
    const { model, problem, theta } = restore(mixture, data);
    expect((await new Likelihood(model, problem.blocks).evaluate(theta)).value).toBeCloseTo(plain.logLik, 9);
  });

  it.each([
    ["a standard deviation of 8", 150, 8, 8, {}],
    ["a standard deviation of 8 and adaptive nodes", 150, 8, 8, { quadrature: "adaptive" }],
    ["2,000 rows per unit", 20, 2000, 1, {}],
    ["both", 25, 2000, 8, {}],
  ])("is accurate to 0.001 with %s", async (_name, nUnits, nWaves, sd, options) => {
    const rows = draw(nUnits, nWaves, sd, binary);
    const model = await fit(asPanel(rows), { ...normal, ...options });
    expect([model.converged, warningCodes(model)]).toEqual([true, nUnits < 30 ? ["few-units"] : []]);
    expect(Math.abs(model.logLik - denseLogLik(rows, valuesOf(model)))).toBeLessThan(0.001);
    expect(Math.abs(model.latent.sd! - sd)).toBeLessThan(3 * model.latent.se!.sd!);
  });

  it.each([1, 0.01])(
    "has the exact likelihood, effects and correlation of a Gaussian response with noise %d",
    async (noise) => {
      const rows = draw(60, 5, 2, measured(noise));
      const model = await fit(asPanel(rows), { ...normal, family: "gaussian" });
      const exact = kalman(rows, valuesOf(model), 1);
      expect([model.converged, model.warnings]).toEqual([true, []]);
      expect(Math.abs(model.logLik - exact.logLik)).toBeLessThan(0.001);
      byUnit(decode(model, asPanel(rows))).forEach(([row], u) =>
        expect(row.effect).toBeCloseTo(exact.lastEffects[u], 4),
      );
      expect(model.latent.icc).toBeCloseTo(
        1 / (1 + (coefficient(model, "scale.sd").estimate / model.latent.sd!) ** 2),
        10,
      );
    },
  );

  it.each([{ nodes: 2 }, { nodes: 3 }, { nodes: 5 }, { nodes: 8, quadrature: "plain" }])(
    "warns that %j is too few",
    async (options: any) => {
      const model = await fit(asPanel(draw(300, 8, 3, binary)), { ...normal, ...options });
      expect([model.converged, warningCodes(model), model.latent.k]).toEqual([true, ["too-few-nodes"], options.nodes]);
    },
  );

  it("matches lme4 on wheezing, and tests it against the pooled model", async () => {
    const data = await load("wheeze");
    const model = await fit(data, { formula: "wheeze ~ age + smoke", latent: "normal" });
    const pooled = await fit(data, { formula: "wheeze ~ age + smoke" });
    // glmer with 25 adaptive nodes.
    expect(model.logLik).toBeCloseTo(-797.648355, 2);
    expect(coefficient(model, "smoke").se).toBeCloseTo(0.27307, 3);
    expect(model.latent.icc).toBeCloseTo(2.1649 ** 2 / (2.1649 ** 2 + Math.PI ** 2 / 3), 3);
    expect(model.tests.heterogeneity!.statistic).toBeCloseTo(2 * (model.logLik - pooled.logLik), 5);
  });

  it("flags a standard deviation of 0", async () => {
    const rows = draw(100, 4, 0, binary).map((row) => ({
      ...row,
      y: row.t % 2 ? row.y : Number((row.id + row.t / 2) % 2),
    }));
    const model = await fit(asPanel(rows), normal);
    expect(coefficient(model, "loading.sd")).toMatchObject({ estimate: 0, se: null, boundary: true });
    expect([model.converged, model.tests.heterogeneity!.pValue]).toEqual([true, 1]);
  });

  it("bootstraps the test of no heterogeneity when there are several loadings", async () => {
    const data = asPanel(draw(150, 4, 2, binary));
    expect((await fit(data, { ...normal, loadings: "x" })).tests.heterogeneity!.pValue).toBeNull();
    const model = await fit(data, { ...normal, loadings: "x", replicates: 19 });
    expect([model.tests.heterogeneity!.pValue, model.latent.loadings!.length]).toEqual([0.05, 2]);
  });
});

describe("an AR(1) effect", () => {
  it.each([-0.5, 0.7, 0.99])("has the Kalman filter's likelihood at a correlation of %d", async (rho) => {
    const rows = draw(100, 8, 2, measured(0.7), { rho });
    const model = await fit(asPanel(rows), { ...normal, latent: "ar1", family: "gaussian" });
    const withNoise = (extra) => (name) => valuesOf(model)(name) + (name === "scale.sd" ? extra : 0);
    // The first sample's likelihood is highest with no noise at all.
    expect([model.converged, model.warnings.map(({ code }) => code)]).toEqual([true, rho < 0 ? ["boundary"] : []]);
    expect(model.logLik).toBeCloseTo(kalman(rows, withNoise(0), model.latent.rho).logLik, 8);
    expect(model.logLik).toBeGreaterThan(kalman(rows, withNoise(0.05), model.latent.rho).logLik);
    expect(Math.abs(model.latent.rho! - rho)).toBeLessThan(3 * model.latent.se!.rho!);
  });
});

describe("variances by state", () => {
  const options = { formula: "y ~ 1", family: "gaussian", latent: "mixture", k: 2, variances: "free" } as const;
  const classes = (sd) =>
    draw(200, 4, 0, measured(1)).map((row) => ({ ...row, y: row.id % 2 ? 3 + 2 * row.y : sd * row.y }));

  it("are recovered", async () => {
    const model = await fit(asPanel(classes(0.5)), options);
    // The simulated response has a variance of 1 + 0.5² / 4.
    [0.5, 2].forEach((sd, c) => {
      const { estimate, se } = coefficient(model, `scale[${c + 1}].sd`);
      expect(Math.abs(estimate - sd * Math.sqrt(1.0625))).toBeLessThan(3 * se);
    });
  });

  it("stop at their floor, and say so", async () => {
    const model = await fit(asPanel(classes(0)), { ...options, minSd: 0.1 });
    expect(coefficient(model, "scale[1].sd")).toMatchObject({ boundary: true, se: null });
    expect(coefficient(model, "scale[1].sd").estimate).toBeCloseTo(0.1, 6);
  });
});
