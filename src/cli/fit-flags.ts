import type { FitOptions } from "../fit/options.js";
import type { Flag } from "./flags.js";
import { parseLabels, parseNumber, parseNumbers, parsePattern, parseStates, parseText, perResponse } from "./values.js";

const words = perResponse(parseText);
const numbers = perResponse(parseNumber);

/** A flag for every option of `fit`, in the order of the help. */
export const fitFlags: Record<Exclude<keyof FitOptions, "formula">, Flag> = {
  family: ["names", words, "{}; needed unless the response has two values"],
  link: ["names", words, "for binomial and ordinal: {}"],
  logits: ["names", words, "for ordinal: {}"],
  trials: ["columns", words, "for binomial: the number of trials, of which the response counts the successes"],
  lower: ["numbers", numbers, "for censored: a value at or below this is censored"],
  upper: ["numbers", numbers, "for censored: a value at or above this is censored"],
  limits: ["lists", perResponse(parseNumbers, ";"), "for interval: the limits between its classes, such as 10,20,50"],
  absorbing: ["categories", words, "the category that ends a unit's record"],
  levels: ["lists", perResponse(parseLabels, ";"), 'categories in order, with ; between responses: "low,high;no,yes"'],
  association: ["name", parseText, "between several responses: {}"],
  latent: ["name", parseText, "{}"],
  k: ["counts", parseStates, "states: 3, or 2,3 or 1:4 to compare; if omitted, k grows until the criterion worsens"],
  select: ["name", parseText, "the criterion that chooses k: {}"],
  support: ["name", parseText, "how states move an ordinal response's logits: {}"],
  variances: ["name", parseText, "a normal response's variance, across states: {}"],
  minSd: ["numbers", numbers, "the floor of a state's standard deviation (default: 5% of that with one state)"],
  random: ["terms", parseText, "terms whose coefficients also vary by state"],
  prior: ["terms", parseText, "terms of a mixture's masses, or of a chain's classes"],
  priorLink: ["name", parseText, "{}"],
  initial: ["terms", parseText, "terms of a chain's initial probabilities"],
  stationary: ["start the chain from its stationary distribution"],
  transition: ["terms", parseText, "terms of the transition logits, read at the wave entered"],
  pattern: ["moves", parsePattern, '{}, or a matrix: "1,1,0;0,1,1;0,0,1"'],
  classes: ["counts", parseStates, "lasting classes, each with a chain of its own: 2, or 1:3 to compare"],
  stayers: ["one of the classes never moves"],
  nodes: ["count", parseNumber, "along each normal effect; if omitted, refined until the log-likelihood is stable"],
  quadrature: ["name", parseText, "{}"],
  loadings: ["terms", parseText, "terms that scale a normal or ar1 effect"],
  initialConditions: ["name", parseText, "for a lagged response: {}"],
  firstWave: ["terms", parseText, "for joint: terms of the first wave's equation"],
  firstLoading: ["number", parseNumber, "for joint: fixes the first wave's loading"],
  runs: ["name", parseText, "the runs of consecutive waves that count: {}"],
  steps: ["name", parseText, "what lag() and the chain step by: {}"],
  weights: ["column", parseText, "one weight per unit"],
  weightType: ["name", parseText, "{}"],
  cluster: ["column", parseText, "groups of units, for robust errors"],
  se: ["name", parseText, "standard errors: {}"],
  starts: ["count", parseNumber, "starting values to try; 1 is the deterministic start alone"],
  replicates: ["count", parseNumber, "the size of every bootstrap"],
  seed: ["number", parseNumber, "for random starts and draws (default: 1)"],
  algorithm: ["name", parseText, "{}"],
  maxIterations: ["count", parseNumber, "for each start"],
  tolerance: ["number", parseNumber, "for the scaled gradient (default: 1e-9)"],
};
