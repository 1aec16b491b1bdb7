// The vector kernels against the JavaScript path, where the suite of families and structures does not reach.
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { buildFrame } from "../../src/data/frame/frame.js";
import { reweighted } from "../../src/em/blocks.js";
import { Likelihood } from "../../src/em/likelihood.js";
import { effectiveOptions } from "../../src/fit/options.js";
import { frameRequest, specify } from "../../src/fit/specify.js";
import { structureOf } from "../../src/fit/structures.js";
import { JointKernel } from "../../src/glm/marginal/kernel.js";
import { compose } from "../../src/model/compose.js";
import { nullStart } from "../../src/model/equation/null-start.js";
import { buildProblem } from "../../src/model/problem.js";
import { range } from "../../src/numeric/arrays.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel } from "../support/data.js";
import { expectSameSums, withoutKernels } from "../support/vector.js";

/** Rows with responses of every kind. Units differ in length, and miss waves and single responses. */
function drawRows(units: number, waves: number, seed = 1) {
  const random = createRandom(seed);
  const whole = (count: number) => Math.floor(count * random.uniform());
  const orNull = (value: number) => (random.uniform() < 0.08 ? null : value);
  return range(units).flatMap((id) => {
    const w = random.normal();
    return range(id === 0 ? waves : 1 + whole(waves))
      .filter((t) => t === 0 || id === 0 || random.uniform() > 0.1)
      .map((t) => ({
        id,
        t,
        w,
        x: random.normal(),
        z: whole(2),
        g: `g${whole(40)}`,
        ...Object.fromEntries(range(6).map((h) => [`b${h}`, orNull(whole(2))])),
        ...Object.fromEntries(range(3).map((h) => [`o${h}`, orNull(whole(3 + h))])),
        count: orNull(random.uniform() < 0.02 ? 1000 + whole(100) : whole(9)),
        level: orNull(random.normal()),
      }));
  });
}

const rows = drawRows(45, 6);

/** A model at a point that lies `spread` from its null start in every parameter. */
function modelAt(given: any, k: number, { data = rows, spread = 0.3, seed = 2 } = {}) {
  const options = effectiveOptions(given);
  const frame = buildFrame(asPanel(data), frameRequest(options));
  const problem = buildProblem(specify(options, frame), frame);
  const model = compose(structureOf(options.latent), problem, k);
  const random = createRandom(seed);
  const theta = nullStart(problem, model).map((value) => value + spread * random.normal());
  return { problem, model, theta, likelihood: new Likelihood(model, problem.blocks) };
}

function check(options: any, k: number, settings?: Parameters<typeof modelAt>[2]) {
  const { likelihood, theta } = modelAt(options, k, settings);
  expectSameSums(likelihood, theta);
}

describe.each(["markov", "mixture"])("under %s", (latent) => {
  test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 12])("with %i states", (k) => {
    check({ formula: "b0 ~ x + z", latent }, k);
    check({ formula: "o2 ~ x", family: "ordinal", latent }, k);
    check({ formula: "level ~ x", family: "gaussian", latent }, k);
    check({ formula: "o1 ~ 1", family: "nominal", latent }, k);
  });

  test("with long series, whose probabilities underflow", () => {
    const data = drawRows(3, 1500);
    check({ formula: "o2 ~ x", family: "ordinal", latent }, 3, { data });
    check({ formula: "count ~ x", family: "negative-binomial", latent }, 2, { data });
    check({ formula: "b0 ~ 1", latent }, 5, { data });
  });

  test("with units of weight 0", () => {
    const { problem, model, theta } = modelAt({ formula: "b0 ~ z", latent }, 3);
    const weights = range(problem.nSourceUnits).map((unit) => unit % 3);
    expectSameSums(new Likelihood(model, reweighted(problem.blocks, weights)), theta);
  });

  test.each([
    ["binomial", "b0", {}],
    ["binomial", "b0", { link: "probit" }],
    ["ordinal", "o2", {}],
    ["ordinal", "o2", { link: "probit" }],
    ["nominal", "o1", {}],
    ["poisson", "count", {}],
    ["negative-binomial", "count", {}],
    ["gaussian", "level", { variances: "free", minSd: 0.2 }],
    ["binomial", "b0 + b1", { association: "odds-ratio" }],
  ])("with a %s response %s %j, at any distance from the start", (family, response, more) => {
    fc.assert(
      fc.property(fc.constantFrom(0.01, 1, 4, 30, 150), fc.nat(), (spread, seed) => {
        const { likelihood, problem, theta } = modelAt({ formula: `${response} ~ x`, family, latent, ...more }, 3, {
          spread,
          seed,
        });
        const [found, expected] = [(work) => work(), withoutKernels].map((way) =>
          way(() => likelihood.part("score", problem.blocks[0], theta)),
        );
        const size = Math.max(...expected.sums.map(Math.abs), Math.abs(expected.value));
        expect(Math.abs(found.value / expected.value - 1)).toBeLessThan(1e-11);
        expected.sums.forEach((value, j) => expect(Math.abs(found.sums[j] - value) / size).toBeLessThan(1e-10));
      }),
      { seed: 1, numRuns: 25 },
    );
  });
});

test.each([
  [
    "covariates on the first state and the moves",
    { formula: "b0 ~ x", latent: "markov", initial: "w", transition: "x + z" },
  ],
  ["forbidden moves with covariates", { formula: "b0 ~ x", latent: "markov", transition: "x", pattern: "tridiagonal" }],
  ["a stationary start", { formula: "b0 ~ x", latent: "markov", stationary: true }],
  ["covariates on the masses", { formula: "b0 ~ x", latent: "mixture", prior: "w" }],
  ["random slopes", { formula: "count ~ x + z", family: "poisson", latent: "mixture", random: "x" }],
  ["an offset", { formula: "count ~ z + offset(x / 4)", family: "poisson", latent: "markov" }],
  ["a first wave of its own", { formula: "b0 ~ x + lag(b0)", latent: "mixture", initialConditions: "joint" }],
  ["a factor of many levels", { formula: "o0 ~ x + g", family: "ordinal", latent: "markov" }],
  [
    "six independent responses",
    { formula: "b0 + b1 + b2 + b3 + b4 + b5 ~ x", association: "independent", latent: "markov" },
  ],
  [
    "responses of three families",
    { formula: "b0 + count + o1 ~ x", family: ["binomial", "poisson", "ordinal"], latent: "mixture" },
  ],
  ["a family with no vector kernel", { formula: "b0 ~ x", link: "cloglog", latent: "markov" }],
])("with %s", (_, options) => {
  for (const k of [2, 3, 5]) check(options, k);
});

test("with logits of the masses and moves so far out that they must be centred", () => {
  const { likelihood, model, theta } = modelAt(
    { formula: "b0 ~ x", latent: "markov", initial: "w", transition: "x" },
    3,
  );
  const far = theta.map((value, j) => (model.parameters.labels[j].part === "transition" ? 300 * value : value));
  expectSameSums(likelihood, far, true);
});

test.each([
  ["normal", 25, { formula: "o1 ~ x", family: "ordinal", loadings: "z" }],
  ["normal", 7, { formula: "count ~ x", family: "negative-binomial" }],
  ["ar1", 49, { formula: "b0 ~ x" }],
])("with a %s effect on %i nodes", (latent, k, options) => check({ ...options, latent }, k));

test("a block with a step too unlikely for the scaled recursion is done again in logs", () => {
  const data = [0, 1].flatMap((id) => [-40, 40, -40].map((level, t) => ({ id, t, level: level + id + t })));
  const options = { formula: "level ~ 1", family: "gaussian", latent: "markov", pattern: "upper" };
  const { likelihood, model, theta } = modelAt(options, 2, { data: data as any, spread: 0 });
  model.parameters.labels.forEach(({ part, state }, j) => {
    if (part === "support") theta[j] = state === 1 ? -0.7 : 1.4;
    if (part === "scale") theta[j] = -4;
  });
  expect(() => expectSameSums(likelihood, theta)).toThrow("not be called");
  vi.restoreAllMocks();
  expectSameSums(likelihood, theta, true);
});

describe("tied responses", () => {
  test.each([
    ["b0 + b1 + b2", "binomial", 0.5],
    ["b0 + b1 + b2 + b3 + b4", "binomial", 0.3],
    ["b0 + o0 + o1", ["binomial", "ordinal", "ordinal"], 0.1],
  ])("%s need the JavaScript solver for no row", (responses, family, spread) => {
    for (const k of [1, 3]) {
      const { likelihood, problem, theta } = modelAt({ formula: `${responses} ~ x`, family, latent: "mixture" }, k, {
        spread,
      });
      const inJavaScript = vi.spyOn(JointKernel.prototype, "measure");
      expect(likelihood.part("score", problem.blocks[0], theta).value).toBeLessThan(0);
      expect(inJavaScript).not.toHaveBeenCalled();
      inJavaScript.mockRestore();
      expectSameSums(likelihood, theta, false, 1e-5);
    }
  });

  test("agree with that solver for rare outcomes and strong ties, and on where no distribution exists", () => {
    let feasible = 0;
    fc.assert(
      fc.property(fc.constantFrom(1, 2, 4), fc.constantFrom(1, 6), fc.nat(), (spread, rarity, seed) => {
        const options = { formula: "b0 + b1 + b2 ~ x", latent: "none" };
        const { likelihood, problem, model, theta } = modelAt(options, 1, { data: rows.slice(0, 30), spread, seed });
        const at = theta.map((value, j) =>
          model.parameters.labels[j].term === "(Intercept)" ? rarity * value : value,
        );
        const [found, expected] = [(work) => work(), withoutKernels].map((way) =>
          way(() => likelihood.part("score", problem.blocks[0], at)),
        );
        if (Number.isNaN(expected.value)) return void expect(found.value).toBeNaN();
        feasible++;
        expect(found.value).toBeCloseTo(expected.value, 7);
        expected.sums.forEach((value, j) =>
          expect(Math.abs(found.sums[j] - value) / (1 + Math.abs(value))).toBeLessThan(1e-6),
        );
      }),
      { seed: 1, numRuns: 150 },
    );
    expect(feasible).toBeGreaterThan(50);
  });
});
