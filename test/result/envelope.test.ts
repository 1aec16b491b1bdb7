import { describe, expect, it } from "vitest";
import { fit, fitFixed, fitGee, fitSelection, fitThreshold, testInvariance } from "../../src/index.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel, warningCodes } from "../support/data.js";

const random = createRandom(3);
const rows = Array.from({ length: 360 }, (_, at) => {
  const [id, t, x] = [Math.floor(at / 3), at % 3, random.normal()];
  return { id, t, x, z: Math.cos(id), y: x + Math.sin(id) + random.normal(), country: 1 };
}).filter(({ id, t }) => t < 2 || id % 5 > 0);
const linear = { formula: "y ~ x", family: "gaussian" } as const;
const outlying = asPanel(rows.with(4, { ...rows[4], y: 60 }));

const estimators = {
  fit,
  fitFixed,
  testInvariance,
  fitGee,
  fitThreshold,
  fitSelection: (data, options) => fitSelection(data, { ...options, participation: "z", se: "none" }),
};

describe("what every estimator says of its data", () => {
  it.each(Object.keys(estimators))("%s warns once of an outlier, and only if there is one", async (name) => {
    const outliers = async (data) =>
      warningCodes(await estimators[name](data, linear)).filter((code) => code === "outlier");
    expect(await outliers(outlying)).toHaveLength(1);
    expect(await outliers(asPanel(rows))).toHaveLength(0);
  });

  it("fitFixed warns of a rare category", async () => {
    const data = asPanel(rows.map((row, at) => ({ ...row, y: at === 4 ? 2 : Number(row.y > 0) })));
    expect(warningCodes(await fitFixed(data, { formula: "y ~ x", family: "ordinal" }))).toContain("rare-category");
  });

  it.each(["fit", "fitFixed", "fitGee", "fitSelection"])("%s refuses a single cluster", async (name) => {
    const fitted = estimators[name](asPanel(rows), { ...linear, cluster: "country" });
    await expect(fitted).rejects.toMatchObject({ code: "one-cluster" });
  });
});
