// Integrals over a normal effect after the fit, against closed forms and dense sums.
import { describe, expect, test } from "vitest";
import { decode, effects, predict } from "../../src/index.js";
import { createRandom } from "../../src/numeric/random.js";
import { normalCdf } from "../../src/numeric/special.js";
import { asPanel } from "../support/data.js";
import { logistic, normalDensity } from "../support/families.js";
import { fitAt } from "../support/known-fits.js";
import { total } from "../support/oracle.js";

const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);
const unit = (ys: (number | null)[], x = (_t: number) => 0) => ys.map((y, t) => ({ id: 1, t: t + 1, x: x(t), y }));
const means = (result) => result.rows.map((row) => row.responses.y.mean);
const expectNear = (found: number[], expected: number[], tolerance: number) => {
  expect(found).toHaveLength(expected.length);
  found.forEach((value, i) => expect(Math.abs(value / expected[i] - 1), `entry ${i}`).toBeLessThan(tolerance));
};

/** A fit of this shape at these values. The data only give it its columns. */
function modelAt(options, values: Record<string, number>, categories = 2) {
  const random = createRandom(3);
  const rows = upTo(80).map((i) => ({
    id: i >> 2,
    t: 1 + (i % 4),
    x: random.normal(),
    y: Math.floor(categories * random.uniform()),
  }));
  return fitAt(rows, { formula: "y ~ 1", nodes: 3, ...options }, values);
}

/** The Kalman filter's forecasts of an AR(1) observed with noise, and the smoother's means. */
function kalman(ys: (number | null)[], sd: number, rho: number, noise: number) {
  const steps: { forecast: number; spread: number; mean: number; variance: number }[] = [];
  for (const y of ys) {
    const last = steps.at(-1);
    const forecast = last ? rho * last.mean : 0;
    const spread = last ? rho ** 2 * last.variance + (1 - rho ** 2) * sd ** 2 : sd ** 2;
    const kept = y === null ? 1 : noise ** 2 / (spread + noise ** 2);
    steps.push({ forecast, spread, mean: kept * forecast + (1 - kept) * (y ?? 0), variance: kept * spread });
  }
  const smoothed = steps.map(({ mean }) => mean);
  for (let t = ys.length - 2; t >= 0; t--)
    smoothed[t] += ((rho * steps[t].variance) / steps[t + 1].spread) * (smoothed[t + 1] - steps[t + 1].forecast);
  return { forecasts: steps.map(({ forecast }) => forecast), smoothed };
}

describe.each([
  ["normal", 1, 0.5],
  ["normal", 1, 1e-5],
  ["ar1", 0.8, 0.5],
  ["ar1", 0.8, 1e-4],
  ["ar1", -0.6, 2],
  ["ar1", 0.99999, 0.5],
])("a gaussian response under %s with rho %d and noise %d", (latent, rho, noise) => {
  const values = { "(Intercept)": 100, "loading.sd": 2, "scale.sd": noise, "transition.rho": rho };
  test.each([
    ["a unit far out", [60, 60 + noise, null, 60 - noise, 60]],
    ["a leap", [1, 1 + noise, 1 + 40 * noise, 1, 1]],
    ["a long record", upTo(300).map((t) => 3 + noise * (Math.sin(t) + t / 50))],
  ])("follows the Kalman filter for %s", async (_name, ys) => {
    const model = await modelAt({ family: "gaussian", latent }, values);
    const data = asPanel(unit(ys.map((y) => y && y + 100)));
    const { forecasts, smoothed } = kalman([...ys, null, null], 2, rho, noise);
    const found = [...means(predict(model, data)), ...means(predict(model, data, { ahead: 2 }))];
    expectNear(
      found,
      forecasts.map((value) => value + 100),
      1e-8,
    );
    expectNear(
      decode(model, data).map(({ effect }) => effect as number),
      smoothed.slice(0, -2),
      1e-6,
    );
  });
});

/** Forecasts and smoothed effects by sums over one fine grid, with `density(t, z)` and `mean(t, z)` at each wave. */
function denseFilter(count: number, rho: number, density, mean, { reach = 12, step = 0.04 } = {}) {
  const grid = upTo(2 * Math.round(reach / step) + 1).map((c) => c * step - reach);
  const kernel =
    rho === 1 ? [] : grid.map((z) => grid.map((to) => normalDensity((to - rho * z) / Math.sqrt(1 - rho ** 2))));
  const average = (weights, f) => total(weights.map((w, c) => w * f(grid[c]))) / total(weights);
  const times = (weights, t) => {
    const joint = weights.map((w, c) => w * density(t, grid[c]));
    const sum = total(joint);
    return joint.map((w) => w / sum);
  };
  const before = [grid.map(normalDensity)];
  const after = [grid.map(() => 1)];
  for (let t = 1; t < count; t++) {
    const [past, future] = [times(before[t - 1], t - 1), times(after[0], count - t)];
    before.push(rho === 1 ? past : grid.map((_, d) => total(past.map((w, c) => w * kernel[c][d]))));
    after.unshift(rho === 1 ? future : kernel.map((row) => total(row.map((p, d) => p * future[d]))));
  }
  const posterior = (t) => times(before[t], t).map((w, c) => w * after[t][c]);
  return {
    forecasts: before.map((weights, t) => average(weights, (z) => mean(t, z))),
    smoothed: upTo(count).map((t) => average(posterior(t), (z) => z)),
  };
}

const bernoulli = (p: number, y: number) => (y ? p : 1 - p);
const cloglog = (eta: number) => -Math.expm1(-Math.exp(eta));
const poisson = (eta: number, y: number) => Math.exp(y * eta - Math.exp(eta) - (y && y * Math.log(y) - y));
const tobit = (eta: number) => eta * normalCdf(eta / 0.4) + 0.4 * normalDensity(eta / 0.4);

describe.each([
  ["normal", 1],
  ["ar1", 0.9],
  ["ar1", 0.997],
])("under %s with rho %d", (latent, rho) => {
  test.each([
    ["a steep logit", {}, 9, [1, 1, 0, 1, 1], (eta, y) => bernoulli(logistic(eta), y), logistic],
    ["a steep cloglog", { link: "cloglog" }, 5, [0, 0, 1, 1], (eta, y) => bernoulli(cloglog(eta), y), cloglog],
    ["zero counts", { family: "poisson" }, 3, [0, 0, 0, 1, 0], poisson, Math.exp],
    ["a burst of counts", { family: "poisson" }, 0.7, [0, 1, 150, 90, 2], poisson, Math.exp],
    [
      "a censored response",
      { family: "censored", lower: 0 },
      3,
      [0, 0, 1.5, 0, 2],
      (eta, y) => (y > 0 ? normalDensity((y - eta) / 0.4) : normalCdf(-eta / 0.4)),
      tobit,
    ],
  ])("%s agrees with dense sums", async (_name, options, sd, ys, density, mean) => {
    const values = { "(Intercept)": -1, "loading.sd": sd, "scale.sd": 0.4, "transition.rho": rho };
    const model = await modelAt({ ...options, latent }, values);
    const { forecasts, smoothed } = denseFilter(
      ys.length,
      rho,
      (t, z) => density(sd * z - 1, ys[t]),
      (_t, z) => mean(sd * z - 1),
    );
    const data = asPanel(unit(ys));
    expectNear(means(predict(model, data)), forecasts, 2e-5);
    decode(model, data).forEach(({ effect }, t) => expect(effect).toBeCloseTo(sd * smoothed[t], 4));
  });
});

test("loadings and a joint first wave scale the effect row by row", async () => {
  const options = { formula: "y ~ lag(y)", latent: "normal", loadings: "x", initialConditions: "joint" };
  const values = { "(Intercept)": 0, "lag(y)": 1, "firstWave.(Intercept)": 0.5, "loading.firstWave": 2 };
  const model = await modelAt(options, { ...values, "loading.(Intercept)": 4, "loading.x": 3 });
  const ys = [1, 0, 1, 1];
  const chance = (t, z) => logistic(t === 0 ? 0.5 + 8 * z : ys[t - 1] + (4 + 3 * t) * z);
  const { forecasts } = denseFilter(4, 1, (t, z) => bernoulli(chance(t, z), ys[t]), chance, { step: 0.02 });
  expectNear(means(predict(model, asPanel(unit(ys, (t) => t)))), forecasts, 1e-6);
});

test.each([
  ["normal", 1],
  ["ar1", 0.7],
])("a forecast under %s sums over the lagged responses in between", async (latent, rho) => {
  const values = { "(Intercept)": -1, "lag(y)": 2, "loading.sd": 6, "transition.rho": rho };
  const model = await modelAt({ formula: "y ~ lag(y)", latent }, values);
  const along = (between: number) => {
    const ys = [0, 1, between, 0];
    const chance = (t, z) => logistic(2 * ys[t] - 1 + 6 * z);
    return denseFilter(3, rho, (t, z) => bernoulli(chance(t, z), ys[t + 1]), chance, { reach: 8 }).forecasts;
  };
  const [[, next, afterZero], [, , afterOne]] = [along(0), along(1)];
  const expected = [next, next * afterOne + (1 - next) * afterZero];
  expectNear(means(predict(model, asPanel(unit([0, 1])), { ahead: 2 })), expected, 1e-6);
});

describe.each(["normal", "ar1"])("the averages over a large %s effect", (latent) => {
  const xs = [-1, 0.3, 2];
  const data = asPanel(unit([0, 1, 1], (t) => xs[t]));
  const values = (sd: number) => ({ "(Intercept)": -0.5, x: 0.8, "loading.sd": sd, "transition.rho": 0.5 });
  const expectAverages = (model, levels: number[], slopes: number[]) => {
    expectNear(means(predict(model, data, { method: "manifest" })), levels, 1e-8);
    expectNear([effects(model, data).effects.at(-1)!.estimate], [total(slopes) / 3], 1e-7);
  };

  test.each([1, 12, 40])("attenuate a probit, with sd %d", async (sd) => {
    const model = await modelAt({ formula: "y ~ x", link: "probit", latent }, values(sd));
    const scale = Math.hypot(1, sd);
    const etas = xs.map((x) => (0.8 * x - 0.5) / scale);
    expectAverages(
      model,
      etas.map(normalCdf),
      etas.map((eta) => (0.8 * normalDensity(eta)) / scale),
    );
  });

  test.each([0.5, 6])("give a count its lognormal mean, with sd %d", async (sd) => {
    const model = await modelAt({ formula: "y ~ x", family: "poisson", latent }, values(sd));
    const levels = xs.map((x) => Math.exp(0.8 * x - 0.5 + sd ** 2 / 2));
    expectAverages(
      model,
      levels,
      levels.map((level) => 0.8 * level),
    );
  });
});
