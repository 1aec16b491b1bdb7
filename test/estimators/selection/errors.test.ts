import { expect, it } from "vitest";
import { fitSelection } from "../../../src/index.js";
import { chiSquaredUpper, leastSquares, near, normalDraws, sum, upTo } from "../../support/closed-forms.js";
import { asPanel } from "../../support/data.js";
import { expectEnumerated, REPLICATES } from "../../support/two-clusters.js";

const model = { formula: "y ~ x", family: "gaussian", latent: "none", participation: "x + z" } as const;

/** Two waves, of which the second is missed more often at a low z and a low error of the response. */
function draw(units: number, seed: number, slopeOfZ = 1) {
  const normal = normalDraws(seed);
  return upTo(units).flatMap((unit) =>
    upTo(2).map((t) => {
      const [x, z, error] = [normal(), normal(), normal()];
      const present = t === 0 || 0.3 + 0.5 * x + slopeOfZ * z + error > 0;
      return { id: seed * units + unit, t, x, z, y: present ? x + 0.8 * error + 0.6 * normal() : null };
    }),
  );
}

it.each([undefined, "town"])(
  "the comparison with the balanced panel has sandwich errors (cluster: %s)",
  async (cluster) => {
    const rows = draw(200, 1).map((row) => ({ ...row, town: row.id % 40 }));
    const observed = rows.filter(({ y }) => y !== null);
    const stayers = observed.filter((row) => observed.some(({ id, t }) => id === row.id && t === 1));
    const drawOf = (row) => row[cluster ?? "id"];
    const [whole, balanced] = [observed, stayers].map((some) => {
      const { slope, influence } = leastSquares(some);
      const totals = [...new Set(rows.map(drawOf))].map((own) =>
        sum(some.filter((row) => drawOf(row) === own).map(influence)),
      );
      return { slope, totals, row: { name: "x", estimate: near(slope), se: near(Math.hypot(...totals), 5) } };
    });
    const variance = sum(whole.totals.map((total, at) => (total - balanced.totals[at]) ** 2));
    const statistic = (whole.slope - balanced.slope) ** 2 / variance;
    const result = await fitSelection(asPanel(rows), { ...model, cluster, se: "none" });
    expect(result.uncorrected).toContainEqual(whole.row);
    expect(result.balanced).toContainEqual(balanced.row);
    expect(result.tests.hausman).toEqual({
      df: 1,
      statistic: near(statistic, 3),
      pValue: near(chiSquaredUpper(statistic, 1)),
    });
  },
);

it("the bootstrap of two clusters fits both stages afresh in each sample", async () => {
  const [first, second] = [draw(80, 1, 0.5), draw(80, 2, 1.5)].map((rows, cluster) =>
    rows.map((row) => ({ ...row, cluster, w: 10_000 })),
  );
  const estimates: number[][] = [];
  for (const rows of [first, [...first, ...second], second]) {
    const { coefficients } = await fitSelection(asPanel(rows), { ...model, weights: "w", se: "none" });
    estimates.push(coefficients.map(({ estimate }) => estimate));
  }
  const options = { ...model, weights: "w", cluster: "cluster", replicates: REPLICATES };
  expectEnumerated((await fitSelection(asPanel([...first, ...second]), options)).covariance!, estimates);
});
