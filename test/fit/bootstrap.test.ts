import { describe, expect, it } from "vitest";
import { fit } from "../../src/index.js";
import { countRows, logistic, logit, normalDraws, sum, upTo } from "../support/closed-forms.js";
import { asPanel } from "../support/data.js";
import { expectEnumerated, REPLICATES } from "../support/two-clusters.js";

function binomial(k: number, n: number, p: number): number {
  return upTo(k).reduce((product, at) => (product * (n - at)) / (at + 1), p ** k * (1 - p) ** (n - k));
}

describe("the bootstrap of two clusters", () => {
  const resampling = { weights: "w", cluster: "cluster", se: "bootstrap", replicates: REPLICATES } as const;

  it("keeps each state's label in a sample that reverses the concomitant's effect", async () => {
    // Expected frequencies, so every sample has the true support. The concomitant says more of a unit's state than
    // the response does, which draws the states across each other in a sample of the small cluster alone.
    const support = [-0.4, 0.4];
    const cells = [
      { cluster: 0, size: 19e6, high: [0.05, 0.95] },
      { cluster: 1, size: 1e6, high: [0.95, 0.05] },
    ].flatMap(({ cluster, size, high }) =>
      high.flatMap((mass, z) =>
        upTo(5).map((y) => {
          const [ifLow, ifHigh] = support.map((point) => binomial(y, 4, logistic(point)));
          return { cluster, z, y, n: 4, w: Math.round(size * ((1 - mass) * ifLow + mass * ifHigh)) };
        }),
      ),
    );
    const data = asPanel(cells.map((cell, id) => ({ id, t: 0, ...cell })));
    const model = await fit(data, {
      formula: "y ~ 1",
      trials: "n",
      latent: "mixture",
      k: 2,
      prior: "z",
      ...resampling,
    });
    const estimates = [0.05, 0.95 * 0.05 + 0.05 * 0.95, 0.95].map((mass) =>
      model.coefficients.map(({ part, term, state }) => {
        if (part === "support") return support[state! - 1];
        return term === "z" ? -2 * logit(mass) : logit(mass);
      }),
    );
    expectEnumerated(model.covariance!, estimates);
    for (const se of model.latent.se!.support!.flat()) expect(se ?? 0).toBeLessThan(0.001);
  });

  it("keeps the first loading positive in a sample that reverses the second", async () => {
    const normal = normalDraws(1);
    const large = upTo(40).flatMap((id) => {
      const effect = normal();
      return [-1, 1, -1, 1].map((x, t) => ({ id, t, x, y: (0.3 + x) * effect + normal(), cluster: 0, w: 900 }));
    });
    const small = large.map((row) => ({ ...row, id: row.id + 40, x: -row.x, cluster: 1, w: 100 }));
    const options = { formula: "y ~ 1", family: "gaussian", latent: "normal", loadings: "x", nodes: 7 } as const;
    const estimates: number[][] = [];
    for (const rows of [large, [...large, ...small], small]) {
      const { coefficients } = await fit(asPanel(rows), { ...options, weights: "w", se: "none" });
      estimates.push(coefficients.map(({ estimate }) => estimate));
    }
    expectEnumerated((await fit(asPanel([...large, ...small]), { ...options, ...resampling })).covariance!, estimates);
  });
});

it("samples in which a logit is infinite do not shrink its error below the spread of the others", async () => {
  const [n, events] = [100, 3];
  const finite = upTo(n - 1).map((at) => ({ value: logit((at + 1) / n), chance: binomial(at + 1, n, events / n) }));
  const moment = (power: number) => sum(finite.map(({ value, chance }) => chance * value ** power));
  const spread = Math.sqrt(moment(2) / moment(0) - (moment(1) / moment(0)) ** 2);
  const replicates = 200;
  const model = await fit(asPanel(countRows([[0, events, n - events]])), {
    formula: "y ~ 1",
    se: "bootstrap",
    replicates,
  });
  // The sd of r draws has a relative error of about 1/√(2r).
  expect(model.coefficients[0].se).toBeGreaterThan(spread * (1 - 3 / Math.sqrt(2 * replicates)));
});
