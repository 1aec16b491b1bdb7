import { parseFormula } from "../../data/formula/parse.js";
import { dynamics } from "../../data/frame/dynamics/initial-conditions.js";
import type { Frame } from "../../data/frame/types.js";
import { listLabels } from "../../data/table/labels.js";
import type { Warning } from "../../numeric/errors.js";
import { cholesky } from "../../numeric/linear.js";
import type { FitBody } from "../../result/envelope.js";
import { designWarnings } from "../../result/warnings.js";
import { deltaError, type ThresholdEstimate } from "./delta.js";
import type { ThresholdSample } from "./equations.js";
import type { ThresholdFit } from "./result.js";
import type { Structure } from "./structure/parameters.js";
import type { ThirdStage } from "./third-stage.js";

export type Body = Omit<FitBody<ThresholdFit>, "warnings">;

/** A variance of 0 is estimated this many standard errors below it in 1% of samples. */
const BEYOND_CHANCE = 2.326;

function negativeVariances({ groups, parameters }: Structure, estimate: ThresholdEstimate): string[] {
  return groups.flatMap((group) =>
    (group.variances?.(estimate.theta) ?? []).flatMap(([what, value, nuisance], at) => {
      if (!(value < 0)) return [];
      const se = nuisance ? deltaError((theta) => group.variances!(theta)[at][1], parameters, estimate) : 0;
      return value >= -BEYOND_CHANCE * se ? [] : [what];
    }),
  );
}

function faultsOf(fit: Body, structure: Structure, estimate: ThresholdEstimate): string[] {
  const { theta } = estimate;
  const negative = [...new Set(negativeVariances(structure, estimate))];
  const explosive = fit.coefficients.filter(
    ({ part, term, estimate }) =>
      (part === "habit" || (part === "errors" && /^(rho|correlation)/.test(term))) && Math.abs(estimate) >= 1,
  );
  const indefinite = (fit.groups ?? [fit]).some(({ correlation }) => {
    const entries = correlation.flat();
    return !entries.includes(null) && !cholesky(Float64Array.from(entries as number[]), correlation.length);
  });
  const disordered = structure.groups.some((group) =>
    group.form(theta).thresholds?.some((list) => list?.some((threshold, j) => threshold <= list[j - 1])),
  );
  return [
    ...(negative.length > 0 ? [`the variance of ${listLabels(negative, 3)} is negative`] : []),
    ...explosive.map(({ name }) => `${name} is not between -1 and 1`),
    ...(indefinite ? ["the correlation matrix is not positive definite"] : []),
    ...(disordered ? ["the thresholds are out of order"] : []),
  ];
}

/** Warns of an estimate that no process could have. */
export function admissibility(fit: Body, structure: Structure, estimate: ThresholdEstimate): Warning[] {
  const faults = faultsOf(fit, structure, estimate);
  if (faults.length === 0) return [];
  const message = `The estimate is inadmissible: ${faults.join("; ")}. The true value may be near its bound, or the structure wrong. Try other errors.`;
  return [{ code: "inadmissible-estimate", message }];
}

export function thresholdWarnings(frame: Frame, sample: ThresholdSample, fit: Body, minimum: ThirdStage): Warning[] {
  const warnings: Warning[] = [];
  const warn = (code: string, message: string): number => warnings.push({ code, message });
  if (!minimum.converged)
    warn(
      "not-converged",
      "The distance was not minimised, so do not trust these numbers. Raise maxIterations, or use a simpler structure.",
    );
  if (dynamics(frame).lagsResponse)
    warn(
      "lagged-response",
      `Each wave's model takes the lagged response as exogenous, so the estimates are biased if the errors are correlated over time. Use fit with (1 | ${frame.panel.id}) in the formula, latent ar1 and initialConditions joint, or lag the latent response with habit.`,
    );
  const lost = sample.dropped.find(({ what }) => what === "units");
  if (lost && (fit.options.habit || fit.options.covariates === "all"))
    warn(
      "incomplete-units",
      `Units that lack the covariates of some wave are left out (${lost.count}). To keep those that leave early, set dropouts to grouped.`,
    );
  if (!parseFormula(fit.options.formula).intercept)
    warn("intercept-kept", "Each wave of a threshold model always has an intercept, so it was kept.");
  return [...warnings, ...sample.warnings, ...designWarnings(frame, fit)];
}
