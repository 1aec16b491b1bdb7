// The coherence suite crosses each family with each structure. These are the models that it does not reach.
import { describe, expect, it } from "vitest";
import { Likelihood } from "../../src/em/likelihood.js";
import { restore } from "../../src/fit/restore.js";
import { fit } from "../../src/index.js";
import { range } from "../../src/numeric/arrays.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel } from "../support/data.js";
import { expectInformation } from "../support/information.js";

const random = createRandom(1);
const rows = range(300 * 4).map((at) => {
  const id = Math.floor(at / 4);
  const lean = (id % 3) - 1;
  const category = (count) =>
    random.uniform() < 0.05 ? null : Math.floor(count / (1 + Math.exp(-lean - 2 * random.normal())));
  const items = { a: category(2), b: category(2), c: category(3), d: category(4), e: category(2) };
  return { id, t: at % 4, x: random.normal(), g: id % 2, w: 1 + (id % 3), z: lean + random.normal(), ...items };
});
const items = { formula: "a + b + c + d + e ~ 1", association: "independent", family: "nominal" };
const joint = { formula: "a ~ x + lag(a) + mean(x)", initialConditions: "joint" };

describe("the observed information is the derivative of the score", () => {
  it.each([
    ["latent classes", { ...items, latent: "mixture", k: 3, prior: "g", weights: "w" }],
    ["a chain of items", { ...items, latent: "markov", k: 3, pattern: "tridiagonal" }],
    ["ordinal items", { ...items, family: "ordinal", link: "probit", latent: "markov", k: 2, support: "free" }],
    ["items with shared cutpoints", { ...items, family: "ordinal", latent: "mixture", k: 2 }],
    ["two tied responses", { formula: "a + b ~ x", latent: "markov", k: 2, transition: "x" }],
    ["three tied responses", { formula: "a + b + c ~ x", family: "ordinal", latent: "mixture", k: 2 }],
    [
      "free variances",
      {
        formula: "z + a ~ x",
        family: ["gaussian", "binomial"],
        latent: "markov",
        k: 2,
        variances: "free",
        random: "x",
      },
    ],
    ["a joint normal effect", { ...joint, latent: "normal", loadings: "g" }],
    ["a joint mixture", { ...joint, latent: "mixture", k: 2 }],
    ["adaptive nodes", { formula: "z ~ x", family: "gaussian", latent: "normal" }],
    ["a stationary start", { formula: "c ~ 1", family: "nominal", latent: "markov", k: 3, stationary: true }],
  ])("for %s", async (_name, options: any) => {
    const data = asPanel(rows);
    const { problem, model, theta } = restore(
      await fit(data, { ...options, starts: 1, maxIterations: 2, se: "none" }),
      data,
    );
    await expectInformation(
      new Likelihood(model, problem.blocks),
      theta.map((value) => value + 0.05 * random.normal()),
    );
  });

  it("for a series whose recursion must be done in logs", async () => {
    const series = range(60).map((t) => ({ id: 1, t, z: (t < 30 ? 0 : 10) + 0.1 * random.normal() }));
    const model = await fit(asPanel(series), {
      formula: "z ~ 1",
      family: "gaussian",
      latent: "markov",
      k: 2,
      pattern: "upper",
    });
    // An early return to the first state is a move that the chain forbids.
    series[33].z = 0;
    const { problem, model: composed, theta } = restore(model, asPanel(series));
    const likelihood = new Likelihood(composed, problem.blocks);
    expect((await likelihood.evaluate(theta)).value).toBeLessThan(-1000);
    await expectInformation(likelihood, theta);
  });
});
