import { describe, expect, it } from "vitest";
import { fit } from "../../../src/fit/fit.js";
import { testLr } from "../../../src/inference/tests/likelihood-ratio.js";
import { createRandom } from "../../../src/numeric/random.js";
import { asPanel } from "../../support/data.js";

const random = createRandom(6);
const rows = Array.from({ length: 400 }, (_, at) => {
  const [x, z, a, b] = [0, 1, 2, 3].map(() => random.normal());
  const id = at >> 2;
  const y = 3 * ((id + Number(at % 4 > 1 && id % 5 < 2)) % 3) + x + z + a + b + 0.5 * random.normal();
  const cut = (value: number) => Number(value + 2 * random.normal() > 3);
  return { id, t: at % 4, w: Math.sin(id), x, z, a, b, y, u: cut(y), v: cut(y), o: cut(y) + cut(y) };
});
const data = asPanel(rows);
const wide = "y ~ x + z + a + b";
const states = (latent: string, more = {}) => ({ latent, k: 2, ...more });
const ordinal = { formula: "o ~ x", family: "ordinal" };

async function compare(smaller: object, larger: object) {
  const fits = [
    { formula: "y ~ x", ...smaller },
    { formula: wide, ...larger },
  ].map((options) => fit(data, { family: "gaussian", se: "none", starts: 1, ...options } as any));
  return testLr(await fits[0], await fits[1]);
}

describe("test lr", () => {
  it.each([
    [/larger fit has offset\(w\)/, {}, { formula: `${wide} + offset(w)` }],
    [/smaller fit has offset\(w\)/, { formula: "y ~ x + offset(w)" }, {}],
    [/smaller fit has an intercept/, {}, { formula: `${wide} - 1` }],
    [/x in random/, states("mixture", { random: "x" }), states("mixture")],
    [/x in random/, states("mixture", { random: "x" }), states("mixture", { random: "z" })],
    [/w in prior/, states("mixture", { prior: "w" }), states("mixture")],
    [/w in transition/, states("markov", { transition: "w" }), states("markov")],
    [/w in loadings/, { latent: "normal", loadings: "w" }, { latent: "normal" }],
    [/variance for each state/, states("mixture", { variances: "free" }), states("mixture")],
    [/variance for each state/, states("markov", { variances: "free" }), states("markov")],
    [/stationary start/, states("markov"), states("markov", { stationary: true })],
    [/differ in their steps/, states("markov", { steps: "observation" }), states("markov")],
    [
      /links for their masses/,
      states("mixture", { k: 3, prior: "w", priorLink: "ordinal" }),
      states("mixture", { k: 3, prior: "w" }),
    ],
    [
      /free support points/,
      states("mixture", { ...ordinal, support: "free" }),
      states("mixture", { ...ordinal, formula: "o ~ x + z + a + b" }),
    ],
    [
      /odds ratios/,
      { formula: "u + v ~ x", family: "binomial" },
      { formula: "u + v ~ x + z", family: "binomial", association: "independent" },
    ],
    [/vanish under the null/, states("markov", { pattern: "upper" }), states("markov", { transition: "w" })],
  ])("refuses with %s", async (message, smaller, larger) => {
    await expect(compare(smaller, larger)).rejects.toThrow(message);
  });

  it.each([
    [3, { formula: "y ~ x + offset(w)" }, { formula: `${wide} + offset(w)` }],
    [3, { formula: "y ~ x + offset(z)" }, {}],
    [4, states("mixture"), states("mixture", { random: "x" })],
    [4, states("mixture"), states("mixture", { variances: "free" })],
    [4, states("markov", { stationary: true }), states("markov")],
    [3, states("mixture", { prior: "w", priorLink: "ordinal" }), states("mixture", { prior: "w" })],
  ])("has %d degrees of freedom for %j within %j", async (df, smaller, larger) => {
    expect(await compare(smaller, larger)).toMatchObject({ df, warnings: [] });
  });
});
