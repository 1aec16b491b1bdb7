import type { Command } from "commander";
import type { ThresholdOptions } from "../../estimators/threshold/options.js";
import { fitFlags } from "../fit-flags.js";
import type { Flag } from "../flags.js";
import { parseNames, parseNumber, parseText } from "../values.js";
import { addEstimator } from "./estimator.js";

const EXAMPLE = `
Of a flag's choices, the first is the default unless another is stated.

Examples:
  panelmix threshold males.csv "union ~ married + school" --id id --time year --where "year >= 1984" \\
    --errors exchangeable-ar1 --slopes equal
  panelmix threshold males.csv "union + log_wage ~ school" --id id --time year \\
    --family binomial,gaussian --errors exchangeable --slopes equal --weight-matrix diagonal`;

const flags: Record<Exclude<keyof ThresholdOptions, "formula" | "structure">, Flag> = {
  errors: ["name", parseText, "their covariance over waves: {}"],
  factors: ["count", parseNumber, "for factor errors (default: 1)"],
  slopes: ["name", parseText, "across waves: {}"],
  thresholds: ["name", parseText, "for ordinal, across waves: {} (default: free only if the slopes are)"],
  variances: ["name", parseText, "where the data give the scale: {} (default: free only with free or factor errors)"],
  covariates: ["name", parseText, "the waves whose covariates enter each wave's first stage: {}"],
  firstWave: ["terms", parseText, "give the first wave its own equation, with free correlations"],
  habit: ["add the previous wave's latent response to each equation"],
  group: ["column", parseText, "groups of units, each with its own reduced form"],
  dropouts: ["name", parseText, "units that leave early: {} by their last wave"],
  separate: ["list", parseNames, "what differs between groups: any of intercepts, slopes, thresholds, errors"],
  weightMatrix: ["name", parseText, "of the minimum distance: {}"],
  family: fitFlags.family,
  link: ["names", parseNames, "for binomial and ordinal: only probit"],
  steps: ["name", parseText, "what lag(), habit and AR(1) errors step by: only wave"],
  se: ["name", parseText, "standard errors: robust (the default) or none"],
  levels: fitFlags.levels,
  lower: fitFlags.lower,
  upper: fitFlags.upper,
  limits: fitFlags.limits,
  weights: fitFlags.weights,
  weightType: fitFlags.weightType,
  cluster: fitFlags.cluster,
  maxIterations: ["count", parseNumber, "of the third stage (default: 500)"],
  tolerance: fitFlags.tolerance,
};

export function addThreshold(parent: Command): void {
  addEstimator<ThresholdOptions>(parent, {
    name: "threshold",
    description: "fit probit, ordinal and censored responses with correlated errors, by minimum distance",
    example: EXAMPLE,
    flags,
    rules: async () => (await import("../../estimators/threshold/options.js")).thresholdRules,
    load: async () => (await import("../../estimators/threshold/fit.js")).fitThreshold,
  });
}
