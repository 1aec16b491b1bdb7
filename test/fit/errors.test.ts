import { describe, expect, it } from "vitest";
import { fit } from "../../src/fit/fit.js";
import { asPanel, coefficient, warningCodes } from "../support/data.js";
import { familyCases } from "../support/families.js";
import { simulate, total } from "../support/oracle.js";
import { structureCases } from "../support/structures.js";

const rowsOf = (family, structure, nUnits) =>
  simulate(
    familyCases.find(({ name }) => name === family)!,
    structureCases.find(({ name }) => name === structure)!,
    nUnits,
    5,
    1,
  ).map((row) => ({ ...row, w: 1 + (row.id % 3), school: row.id % 40 }));

describe("the sandwich of a mean", () => {
  const rows = rowsOf("gaussian", "normal effect", 200);
  const options = { formula: "y ~ 1", family: "gaussian" } as const;
  const expected = (groupOf, weightOf) => {
    const size = total(rows.map(weightOf));
    const mean = total(rows.map((row) => weightOf(row) * row.y!)) / size;
    const sums = new Map();
    for (const row of rows) sums.set(groupOf(row), (sums.get(groupOf(row)) ?? 0) + weightOf(row) * (row.y! - mean));
    return Math.hypot(...sums.values()) / size;
  };

  it.each([
    [{ se: "robust" }, (row) => row.id, () => 1],
    [{ cluster: "school" }, (row) => row.school, () => 1],
    [{ weights: "w", weightType: "sampling" }, (row) => row.id, (row) => row.w],
    [{ weights: "w", weightType: "sampling", cluster: "school" }, (row) => row.school, (row) => row.w],
  ])("has its closed form with %j, and the bootstrap comes near it", async (more: any, groupOf, weightOf) => {
    const model = await fit(asPanel(rows), { ...options, ...more });
    expect([model.se, model.nUnits]).toEqual(["robust", 200]);
    expect(coefficient(model, "(Intercept)").se).toBeCloseTo(expected(groupOf, weightOf), 6);
    const resampled = await fit(asPanel(rows), { ...options, ...more, se: "bootstrap", replicates: 400 });
    expect(Math.abs(coefficient(resampled, "(Intercept)").se / expected(groupOf, weightOf) - 1)).toBeLessThan(0.12);
  });

  it("counts frequency weights as separate units, in the bootstrap too", async () => {
    const robust = await fit(asPanel(rows), { ...options, weights: "w", se: "robust" });
    const copies = rows.flatMap((row) =>
      Array.from({ length: row.w }, (_, copy) => ({ ...row, id: 1000 * copy + row.id })),
    );
    const { se } = coefficient(await fit(asPanel(copies), { ...options, se: "robust" }), "(Intercept)");
    expect(coefficient(robust, "(Intercept)").se).toBeCloseTo(se, 6);
    const resampled = await fit(asPanel(rows), { ...options, weights: "w", se: "bootstrap", replicates: 400 });
    expect(Math.abs(coefficient(resampled, "(Intercept)").se / se - 1)).toBeLessThan(0.12);
  });

  it("warns of few clusters, and refuses one", async () => {
    const data = asPanel(rows.map((row) => ({ ...row, region: row.id % 4, country: 1 })));
    expect(warningCodes(await fit(data, { ...options, cluster: "region" }))).toEqual(["few-clusters"]);
    await expect(fit(data, { ...options, cluster: "country" })).rejects.toMatchObject({ code: "one-cluster" });
  });
});

it.each(["mixture with a concomitant", "chain with covariates", "normal effect"])(
  "the bootstrap agrees with the delta method in a %s",
  async (name) => {
    const data = asPanel(rowsOf("poisson", name, 300));
    const options: any = {
      formula: "y ~ x",
      family: "poisson",
      ...structureCases.find((each) => each.name === name)!.options,
    };
    const [robust, resampled] = [
      await fit(data, { ...options, se: "robust" }),
      await fit(data, { ...options, se: "bootstrap" }),
    ];
    const errors = (model) => [model.coefficients.map(({ se }) => se), Object.values(model.latent.se)].flat(3);
    expect(resampled.warnings).toEqual(robust.warnings);
    errors(resampled).forEach((se, j) => expect(Math.abs(Math.log(se / errors(robust)[j]))).toBeLessThan(0.2));
  },
);
