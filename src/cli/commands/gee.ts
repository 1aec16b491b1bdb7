import type { Command } from "commander";
import type { GeeOptions } from "../../estimators/gee/options.js";
import { fitFlags } from "../fit-flags.js";
import type { Flag } from "../flags.js";
import { parseLabels, parseNumber, parseText } from "../values.js";
import { addEstimator } from "./estimator.js";

const EXAMPLE = `
Of a flag's choices, the first is the default.

Examples:
  panelmix gee wheeze.csv "wheeze ~ age + smoke" --id id --time age --correlation unstructured
  panelmix gee epilepsy.csv "seizures ~ treatment + log(baseline)" --id id --time period \\
    --family poisson --correlation ar1`;

const flags: Record<Exclude<keyof GeeOptions, "formula">, Flag> = {
  correlation: ["name", parseText, "between a unit's waves: {}"],
  family: ["name", parseText, "{}; needed unless the response has two values"],
  link: ["name", parseText, "for binomial: {}"],
  trials: ["column", parseText, "for binomial: the number of trials, of which the response counts the successes"],
  levels: ["list", parseLabels, "for binomial: the two categories in order, such as no,yes"],
  steps: ["name", parseText, "what lag() and the correlation step by: {}"],
  weights: fitFlags.weights,
  weightType: fitFlags.weightType,
  cluster: fitFlags.cluster,
  se: fitFlags.se,
  maxIterations: ["count", parseNumber, "after the pooled fit (default: 200)"],
  tolerance: fitFlags.tolerance,
};

export function addGee(parent: Command): void {
  addEstimator<GeeOptions>(parent, {
    name: "gee",
    description: "fit a population-averaged model by generalised estimating equations",
    example: EXAMPLE,
    flags,
    rules: async () => (await import("../../estimators/gee/options.js")).geeRules,
    load: async () => (await import("../../estimators/gee/fit.js")).fitGee,
  });
}
