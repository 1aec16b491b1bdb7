import type { Command } from "commander";
import type { FixedOptions, InvarianceOptions } from "../../estimators/fixed/options.js";
import { fitFlags } from "../fit-flags.js";
import type { Flag } from "../flags.js";
import { parseNumber, parseText } from "../values.js";
import { addEstimator } from "./estimator.js";

const EXAMPLE = `
Of a flag's choices, the first is usually the default. ml and corrected are for a binary response.

Examples:
  panelmix fixed males.csv "union ~ married + log_wage" --id id --time year
  panelmix fixed males.csv "union ~ married + log_wage" --id id --time year \\
    --link probit --method corrected`;

export const invarianceFlags: Record<Exclude<keyof InvarianceOptions, "formula">, Flag> = {
  family: ["name", parseText, "{}; needed unless the response has two values"],
  levels: fitFlags.levels,
  steps: ["name", parseText, "what lag() and adjacent pairs step by: {}"],
  weights: fitFlags.weights,
  weightType: fitFlags.weightType,
  cluster: fitFlags.cluster,
  maxIterations: ["count", parseNumber, "the most Newton steps (default: 200)"],
  tolerance: fitFlags.tolerance,
};

export function addFixed(parent: Command): void {
  addEstimator<FixedOptions>(parent, {
    name: "fixed",
    description: "fit a model with a fixed effect for each unit",
    example: EXAMPLE,
    flags: {
      method: ["name", parseText, "{}"],
      link: ["name", parseText, "{}; probit needs the method ml or corrected"],
      ...invarianceFlags,
      se: fitFlags.se,
    },
    rules: async () => (await import("../../estimators/fixed/options.js")).fixedRules,
    load: async () => (await import("../../estimators/fixed/fit.js")).fitFixed,
  });
}
