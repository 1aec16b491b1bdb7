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
