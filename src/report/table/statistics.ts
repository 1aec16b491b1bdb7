import type { FixedFit } from "../../estimators/fixed/result.js";
import type { AnyFit } from "../../estimators/saved.js";
import type { Fit } from "../../fit/result.js";
import { structureFor } from "../../fit/structures.js";
import { hasStates } from "../../model/structure.js";
import type { ChiSquaredTest } from "../../result/types.js";
import { weightingOf } from "../../result/weighting.js";
import { formatFixed, formatNumber, formatPValue } from "../numbers.js";

/** The rows below the estimates, in order. */
export const STATISTICS = [
  "Model",
  "Response",
  "Family",
  "States",
  "Classes",
  "Weights",
  "Units",
  "Observations",
  "Parameters",
  "Log-likelihood",
  "AIC",
  "BIC",
  "Conditional log-likelihood",
  "Profile log-likelihood",
  "Residual sd",
  "Working correlation",
  "Scale",
  "Test of fit",
  "Test of selection",
  "Degrees of freedom",
  "p-value",
  "Std. errors",
  "Converged",
] as const;

/** Words, or a number both whole and as it is shown. */
export type Statistic = string | { value: number; shown: string };

type Statistics = Partial<Record<(typeof STATISTICS)[number], Statistic>>;

function measure(value: number | undefined, format: (value: number) => string): Statistic | undefined {
  return value === undefined ? undefined : { value, shown: format(value) };
}

function rounded(value: number | undefined, decimals: number): Statistic | undefined {
  return measure(value, (each) => formatFixed(each, decimals));
}

function testStatistics(label: keyof Statistics, test: ChiSquaredTest | undefined): Statistics {
  if (!test || test.df === 0) return {};
  return {
    [label]: rounded(test.statistic, 2),
    "Degrees of freedom": rounded(test.df, 0),
    "p-value": measure(test.pValue, formatPValue),
  };
}

function likelihoodStatistics({ latent: { k, classes }, options, logLik, aic, bic }: Fit): Statistics {
  return {
    Model: structureFor(options).label,
    States: hasStates(structureFor(options)) ? rounded(k, 0) : undefined,
    Classes: rounded(classes, 0),
    "Log-likelihood": rounded(logLik, 2),
    AIC: rounded(aic, 2),
    BIC: rounded(bic, 2),
  };
}

/** These likelihoods do not compare with a random-effects model's, so they have rows of their own. */
function fixedStatistics({ method, logLik, residualSd }: FixedFit): Statistics {
  return {
    Model: `fixed, ${method}`,
    [method === "ml" ? "Profile log-likelihood" : "Conditional log-likelihood"]: rounded(logLik, 2),
    "Residual sd": measure(residualSd, formatNumber),
  };
}

function ownStatistics(fit: AnyFit): Statistics {
  switch (fit.estimator) {
    case "fit":
      return likelihoodStatistics(fit);
    case "fixed":
      return fixedStatistics(fit);
    case "gee":
      return {
        Model: `GEE, ${fit.working.structure}`,
        "Working correlation": rounded(fit.working.rho, 4),
        Scale: measure(fit.scale, formatNumber),
      };
    case "threshold":
      return { Model: "threshold", ...testStatistics("Test of fit", fit.test) };
    case "selection":
      return { Model: "selection", ...testStatistics("Test of selection", fit.tests.selection) };
  }
}

export function statisticsOf(fit: AnyFit): Statistics {
  const { weights } = weightingOf(fit.options);
  const families = fit.responses.map(({ family, link }) => (link ? `${family} ${link}` : family));
  return {
    Response: fit.responses.map(({ name }) => name).join(", "),
    Family: (new Set(families).size === 1 ? [families[0]] : families).join(", "),
    Weights: weights && `${weights.column} (${weights.type})`,
    Units: rounded(fit.nUnits, 0),
    Observations: rounded(fit.nObservations, 0),
    Parameters: rounded(fit.nParameters, 0),
    "Std. errors": fit.se,
    Converged: fit.converged ? "yes" : "NO",
    ...ownStatistics(fit),
  };
}
