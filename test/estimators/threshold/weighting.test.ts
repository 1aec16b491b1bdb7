import { inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { fitThreshold } from "../../../src/index.js";
import { chiSquaredUpper, leastSquares, near, normalDraws, sum, upTo } from "../../support/closed-forms.js";
import { asPanel, coefficient } from "../../support/data.js";

// With all else free, a common slope is a weighted mean of the waves' least-squares slopes.
describe("a slope common to four Gaussian waves", () => {
  const normal = normalDraws(1);
  const waves = upTo(4);
  const rows = upTo(200).flatMap((id) => {
    const [x, effect] = [normal(), normal()];
    return waves.map((t) => ({ id, t, x, y: 0.5 * x + effect + 0.4 * (1 + t) * normal() }));
  });
  const byWave = waves.map((wave) => rows.filter(({ t }) => t === wave));
  const slopes = byWave.map((own) => leastSquares(own).slope);
  const influences = new Matrix(byWave.map((own) => own.map(leastSquares(own).influence)));
  const covariance = influences.mmul(influences.transpose());

  /** The minimum-distance estimate under a weight matrix, and its distance with that quadratic form's moments. */
  function combined(weights: Matrix) {
    const shares = Matrix.rowVector(weights.sum("column")).div(weights.sum());
    const estimate = sum(slopes.map((slope, t) => shares.get(0, t) * slope));
    const residuals = Matrix.rowVector(slopes).sub(estimate);
    const residualMaker = Matrix.eye(4).sub(Matrix.ones(4, 1).mmul(shares));
    const form = weights.mmul(residualMaker).mmul(covariance);
    return {
      slope: near([estimate, Math.sqrt(shares.mmul(covariance).dot(shares))], 5),
      distance: residuals.mmul(weights).dot(residuals),
      mean: form.trace(),
      variance: 2 * form.mmul(form).trace(),
    };
  }

  async function fitted(weightMatrix) {
    const options = { formula: "y ~ x", family: "gaussian", slopes: "equal", variances: "free" } as const;
    const model = await fitThreshold(asPanel(rows), { ...options, weightMatrix });
    const { estimate, se } = coefficient(model, "x");
    return { slope: [estimate, se], test: model.test };
  }

  const testOf = (statistic) => ({ statistic: near(statistic), df: 3, pValue: near(chiSquaredUpper(statistic, 3)) });

  it("is the generalised least-squares mean under full weights, and its distance is χ²", async () => {
    const { slope, distance } = combined(inverse(covariance));
    expect(await fitted("full")).toEqual({ slope, test: testOf(distance) });
  });

  it("has a sandwich error under diagonal weights, and a distance brought to the mean and variance of χ²", async () => {
    const { slope, distance, mean, variance } = combined(Matrix.diag(covariance.diag().map((each) => 1 / each)));
    expect(await fitted("diagonal")).toEqual({ slope, test: testOf(3 + (distance - mean) * Math.sqrt(6 / variance)) });
  });
});
