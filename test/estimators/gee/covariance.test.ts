import { expect, it } from "vitest";
import { fitGee } from "../../../src/index.js";
import { near } from "../../support/closed-forms.js";
import { load } from "../../support/data.js";

// vbeta.naiv and vbeta of geeglm(union ~ married + log_wage, binomial, id = id, corstr = "exchangeable").
const geepack = {
  model: [
    [0.021476804, -0.000502624, -0.008700448],
    [-0.000502624, 0.00523289, -0.001107831],
    [-0.008700448, -0.001107831, 0.005141971],
  ],
  robust: [
    [0.02875765, -0.001305918, -0.013967471],
    [-0.001305918, 0.006897413, -0.000875472],
    [-0.013967471, -0.000875472, 0.008836629],
  ],
};

it.each(["model", "robust"] as const)("the %s covariance of a binary response is geepack's", async (se) => {
  const model = await fitGee(await load("males"), { formula: "union ~ married + log_wage", se });
  expect(model.covariance).toEqual(near(geepack[se], 6));
});

it("with time-constant covariates, a Gaussian response has the errors of geese for its correlation and scale", async () => {
  const model = await fitGee(await load("males"), { formula: "log_wage ~ school", family: "gaussian" });
  expect([model.working.rhoSe, model.scaleSe]).toEqual(near([0.02340390314, 0.01422342086], 6));
});

// geese's fully iterated jackknife (fij), which is the sandwich up to terms of order 1 / units.
it("a binary response's correlations have errors near those of geese's jackknife", async () => {
  const data = await load("wheeze");
  const fitted = (correlation) => fitGee(data, { formula: "wheeze ~ age + smoke", correlation });
  const { correlationSe } = await fitted("unstructured");
  const errors = [
    (await fitted("exchangeable")).working.rhoSe,
    (await fitted("ar1")).working.rhoSe,
    correlationSe![0][1],
    correlationSe![2][3],
  ];
  [0.0364517685, 0.0449823619, 0.0533219121, 0.0572056689].forEach((jackknife, at) =>
    expect(errors[at]! / jackknife).toBeCloseTo(1, 1),
  );
});
