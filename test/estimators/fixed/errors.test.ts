import { expect, it } from "vitest";
import { fitFixed, testInvariance } from "../../../src/index.js";
import { chiSquaredUpper, logistic, mean, near, normalDraws, sum, upTo } from "../../support/closed-forms.js";
import { asPanel } from "../../support/data.js";

it("the bias-corrected logit has the expected information at the corrected slope", async () => {
  const rows = upTo(40).flatMap((id) => (id < 30 ? [0, 1] : [1, 0]).map((y, t) => ({ id, t, y })));
  const [{ estimate, se }] = (await fitFixed(asPanel(rows), { formula: "y ~ t", method: "corrected" })).coefficients;
  // Each unit's intercept is minus half the slope, and each of its two rows is ½ from the unit's mean.
  const slope = 2 * Math.log(3) - 4 / 3;
  const information = (80 * logistic(slope / 2) * logistic(-slope / 2)) / 4;
  expect([estimate, se]).toEqual(near([slope, 1 / Math.sqrt(information)]));
});

it("the test of invariance gives the difference of the within and first-difference slopes its sandwich error", async () => {
  const normal = normalDraws(1);
  const units = upTo(100).map(() => upTo(4).map(() => [normal(), normal()]));
  const centred = (unit) => unit.map((row) => row.map((value, j) => value - mean(unit.map((each) => each[j]))));
  const differenced = (unit) => unit.slice(1).map((row, t) => row.map((value, j) => value - unit[t][j]));
  const [within, first] = [centred, differenced].map((transform) => {
    const groups = units.map(transform);
    const squares = sum(groups.flat().map(([x]) => x * x));
    const slope = sum(groups.flat().map(([x, y]) => x * y)) / squares;
    return { slope, influence: groups.map((group) => sum(group.map(([x, y]) => x * (y - slope * x))) / squares) };
  });
  const estimate = within.slope - first.slope;
  const se = Math.hypot(...within.influence.map((value, unit) => value - first.influence[unit]));
  const data = asPanel(units.flatMap((unit, id) => unit.map(([x, y], t) => ({ id, t, x, y }))));
  expect(await testInvariance(data, { formula: "y ~ x", family: "gaussian" })).toMatchObject({
    differences: [{ name: "x", estimate: near(estimate, 8), se: near(se, 8) }],
    pValue: near(chiSquaredUpper((estimate / se) ** 2, 1), 8),
  });
});
