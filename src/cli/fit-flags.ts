import type { FitOptions } from "../model/options.js";
import { type Flag, flagName } from "./flags.js";
import { parseLabels, parseNumber, parsePattern, parseStates, parseText, perResponse } from "./values.js";

const words = perResponse(parseText);

/** A flag for every option of `fit`, in the order of the help. */
export const fitFlags: Record<Exclude<keyof FitOptions, "formula">, Flag> = {
  family: ["names", words, "{}; needed unless the response has two values"],
  link: ["names", words, "for binomial and ordinal: {}"],
  logits: ["names", words, "for ordinal: {}"],
  levels: ["lists", perResponse(parseLabels, ";"), 'categories in order, with ; between responses: "low,high;no,yes"'],
  association: ["name", parseText, "between several responses: {}"],
  latent: ["name", parseText, "{}"],
  k: ["counts", parseStates, "states: 3, or 2,3 or 1:4 to compare; if omitted, k grows until the criterion worsens"],
  select: ["name", parseText, "the criterion that chooses k: {}"],
  support: ["name", parseText, "how states move an ordinal response's logits: {}"],
  random: ["terms", parseText, "terms whose coefficients also vary by state"],
  prior: ["terms", parseText, "terms of a mixture's masses"],
  priorLink: ["name", parseText, "{}"],
  initial: ["terms", parseText, "terms of a chain's initial probabilities"],
  stationary: ["start the chain from its stationary distribution"],
  transition: ["terms", parseText, "terms of the transition logits, read at the wave entered"],
  pattern: ["moves", parsePattern, '{}, or a matrix: "1,1,0;0,1,1;0,0,1"'],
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

/** Spells a message's options as flags, where they cannot be ordinary words: after `Option`, or in camel case. */
export function inFlagTerms(message: string): string {
  const candidates = /(?<=\bOption )\w+|(?<= )[a-z]+[A-Z]\w*/g;
  return message.replace(candidates, (name) => (Object.hasOwn(fitFlags, name) ? flagName(name) : name));
}
