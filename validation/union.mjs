// "Omitted covariates bias and finite mixtures of regression models for longitudinal responses", section 7: Table 12.
// Usage, after a build: node validation/union.mjs [LARGEST_K], where 0 leaves out the comparison of k.
import { fit, fitFixed } from "panelmix";
import { check, checkNear, printTable, requirePanel, sizeOr } from "./tools.mjs";

const largest = sizeOr(7);
const data = await requirePanel("union");
const variables = ["year", "age", "grade", "not_smsa", "south", "south*year"];
const formula = "union ~ age + grade + not_smsa + south*year";
const concomitant = { formula, latent: "mixture", prior: "mean(.)" };

const decomposed = await fit(data, {
  formula: `union ~ ${variables.map((name) => `within(${name}) + mean(${name})`).join(" + ")}`,
  latent: "normal",
});

/** Our fit, and the paper's estimates and errors in the order of `variables`. Its BIC chose k = 4 and its AIC k = 6. */
const columns = {
  FEbc: {
    model: await fitFixed(data, { formula, method: "corrected" }),
    estimates: [-0.064, 0.072, 0.082, 0.023, -2.87, 0.027],
    errors: [0.105, 0.104, 0.046, 0.123, 0.724, 0.009],
  },
  Par: {
    model: await fit(data, { formula, latent: "normal" }),
    estimates: [-0.004, 0.013, 0.086, -0.262, -2.775, 0.023],
    errors: [0.016, 0.015, 0.018, 0.083, 0.64, 0.008],
  },
  "QPPar, within": {
    model: decomposed,
    termOf: (name) => `within(${name})`,
    estimates: [-0.053, 0.062, 0.082, 0.006, -2.628, 0.023],
    errors: [0.096, 0.096, 0.044, 0.116, 0.68, 0.008],
  },
  "QPPar, between": {
    model: decomposed,
    termOf: (name) => `mean(${name})`,
    estimates: [0.003, 0.012, 0.078, -0.51, -1.561, 0.007],
    errors: [0.021, 0.015, 0.02, 0.118, 2.057, 0.026],
  },
  "CovBIC, k = 4": {
    model: await fit(data, { ...concomitant, k: 4 }),
    estimates: [-0.008, 0.016, 0.052, -0.018, -2.676, 0.026],
    errors: [0.021, 0.021, 0.027, 0.098, 0.661, 0.008],
  },
  "CovAIC, k = 6": {
    model: await fit(data, { ...concomitant, k: 6 }),
    isHigher: true,
    estimates: [-0.044, 0.053, 0.018, -0.103, -2.711, 0.027],
    errors: [0.036, 0.035, 0.015, 0.106, 0.671, 0.008],
  },
};

// At k = 6 the paper's slopes give at most this log-likelihood, which is a lower maximum.
check(columns["CovAIC, k = 6"].model.logLik > -10468.4, "the maximum at k = 6 should be above the paper's");

const cell = (estimate, se) => `${estimate.toFixed(3)} (${se?.toFixed(3) ?? "none"})`;
const interaction = (name) => name.replace("*", ":");

printTable(
  "Union membership, Table 12: estimates and their errors",
  Object.entries(columns).flatMap(([column, { model, termOf = interaction, estimates, errors, isHigher }]) => {
    const ours = { Model: column, Source: "ours" };
    const paper = { Model: "", Source: "paper" };
    for (const [at, variable] of variables.entries()) {
      const { estimate, se } = model.coefficients.find(({ name }) => name === termOf(variable));
      ours[variable] = cell(estimate, se);
      paper[variable] = cell(estimates[at], errors[at]);
      if (!isHigher) checkNear(`${column}'s slope of ${variable}`, estimate, estimates[at], 0.6 * errors[at]);
    }
    return [ours, paper];
  }),
);

if (largest > 0) {
  const k = Array.from({ length: largest }, (_, at) => at + 1);
  const { selection } = await fit(data, { ...concomitant, k, se: "none" });
  printTable(
    "Criteria of the concomitant mixture (the paper's BIC chose k = 4 and its AIC k = 6)",
    selection.table.map(({ k, logLik, aic, bic }) => ({
      k,
      "Log-likelihood": logLik.toFixed(2),
      AIC: aic.toFixed(1),
      BIC: bic.toFixed(1),
    })),
  );
}
