import { expect, it } from "vitest";
import { fit } from "../../src/index.js";
import { logit, near, sum, upTo } from "../support/closed-forms.js";
import { asPanel } from "../support/data.js";

it.each(["model", "none"] as const)(
  "a fit from a single start does not stop at a saddle point, with se %s",
  async (se) => {
    // One state favours response a and the other b, to the same degree. From a start that treats the responses alike no
    // gradient points to that difference, and the ascent ends with the two states merged.
    const patterns = upTo(16).map((bits) => {
      const [a, b] = [0, 2].map((first) => [(bits >> first) & 1, (bits >> (first + 1)) & 1]);
      const forA = sum(a) + 2 - sum(b);
      // The expected frequencies among 512 units, with chances of ¾ and ¼.
      return { a, b, n: 3 ** forA + 3 ** (4 - forA) };
    });
    const rows = patterns.flatMap(({ a, b, n }, id) => upTo(2).map((t) => ({ id, t, a: a[t], b: b[t], n })));
    const model = await fit(asPanel(rows), {
      formula: "a + b ~ 1",
      association: "independent",
      latent: "mixture",
      k: 2,
      weights: "n",
      starts: 1,
      se,
    });
    expect(model.logLik).toBeCloseTo(sum(patterns.map(({ n }) => n * Math.log(n / 512))), 5);
    expect(model.latent.support).toEqual(near([[0.25, 0.75].map(logit), [0.75, 0.25].map(logit)], 3));
    expect(model.converged).toBe(true);
  },
);
