import type { Command } from "commander";
import type { SelectionOptions } from "../../estimators/selection/options.js";
import { fitFlags } from "../fit-flags.js";
import type { Flag } from "../flags.js";
import { parseNumber, parseText } from "../values.js";
import { addEstimator } from "./estimator.js";

const EXAMPLE = `
A unit takes part at a wave if it has a response there. Give participation at least one term that
the formula lacks. The other model flags describe the outcome.

Example:
  panelmix selection wages.csv "log_wage ~ school + experience" --id id --time year \\
    --family gaussian --participation "school + interviewer_changed"`;

const flags: Record<Exclude<keyof SelectionOptions, "formula">, Flag> = {
  participation: ["terms", parseText, "terms of the probit of taking part (required)"],
  dropout: ["name", parseText, "{} (default: as the data show)"],
  family: fitFlags.family,
  link: fitFlags.link,
  logits: fitFlags.logits,
  trials: fitFlags.trials,
  lower: fitFlags.lower,
  upper: fitFlags.upper,
  limits: fitFlags.limits,
  levels: fitFlags.levels,
  association: fitFlags.association,
  latent: ["name", parseText, "the outcome's unit effect: {} (default: normal)"],
  nodes: ["count", parseNumber, "for normal; if omitted, refined until the log-likelihood is stable"],
  quadrature: fitFlags.quadrature,
  weights: fitFlags.weights,
  weightType: fitFlags.weightType,
  cluster: ["column", parseText, "groups of units, which the bootstrap draws whole"],
  se: fitFlags.se,
  replicates: ["count", parseNumber, "the size of the bootstrap (default: 200)"],
  seed: ["number", parseNumber, "for the bootstrap (default: 1)"],
  maxIterations: ["count", parseNumber, "for each stage"],
  tolerance: fitFlags.tolerance,
};

export function addSelection(parent: Command): void {
  addEstimator<SelectionOptions>(parent, {
    name: "selection",
    description: "fit a model corrected for panel attrition, and test for selection",
    example: EXAMPLE,
    flags,
    rules: async () => (await import("../../estimators/selection/options.js")).selectionRules,
    load: async () => (await import("../../estimators/selection/fit.js")).fitSelection,
  });
}
