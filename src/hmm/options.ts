import * as v from "valibot";
import type { StateOptions } from "../mixture/options.js";
import { inapplicable, termsRule } from "../model/options.js";
import type { Problem } from "../model/problem.js";
import { MOST_STATES, type Specification } from "../model/specification.js";
import { PanelmixError } from "../numeric/errors.js";
import { choice, type Rule } from "../result/option-rules.js";
import { isIrreducible, type Pattern } from "./pattern.js";

/** The options of a latent Markov chain. */
export interface ChainOptions {
  /** Terms of a chain's initial probabilities. */
  initial?: string;
  /** Start the chain from its stationary distribution. */
  stationary?: boolean;
  /** Terms of the transition logits, read at the wave entered. */
  transition?: string;
  /** Which moves are possible. A matrix has a row for each state left. Default: `free`. */
  pattern?: "free" | "diagonal" | "tridiagonal" | "upper" | "equal" | number[][];
}

const patternName = choice("free", "diagonal", "tridiagonal", "upper", "equal");

export const chainRules: Record<keyof ChainOptions, Rule> = {
  initial: termsRule,
  stationary: { schema: v.boolean(), expects: "true or false" },
  transition: termsRule,
  pattern: {
    schema: v.union([
      patternName.schema,
      v.pipe(v.array(v.array(v.picklist([0, 1]))), v.nonEmpty(), v.maxLength(MOST_STATES)),
    ]),
    expects: `${patternName.expects}; or a square matrix of 0 and 1`,
  },
};

/** A chain's options with their defaults. */
export interface ChainForm {
  stationary: boolean;
  pattern: Pattern;
}

export function chainForm({ form }: Specification): ChainForm {
  return form as ChainForm;
}

/** The same data under another chain. */
export function withChain(problem: Problem, form: ChainForm): Problem {
  return { ...problem, spec: { ...problem.spec, form } };
}

export function checkChain({
  stationary,
  initial,
  transition,
  pattern = "free",
  k,
}: ChainOptions & StateOptions): void {
  if (stationary && initial)
    inapplicable(
      "A stationary chain's initial probabilities follow from its transitions. Remove initial or stationary.",
    );
  if (stationary && transition)
    inapplicable(
      "A chain whose transitions have covariates has no stationary distribution. Remove transition or stationary.",
    );
  if (pattern === "diagonal" && transition)
    inapplicable("Pattern diagonal has no moves for transition to act on. Remove one of them.");
  if (Array.isArray(pattern)) {
    if (pattern.some((row, c) => row.length !== pattern.length || row[c] !== 1)) {
      throw new PanelmixError(
        "bad-option",
        "Option pattern must be a square matrix with 1 all along its diagonal, since logits are against staying.",
      );
    }
    if (k !== undefined && [k].flat().some((size) => size !== pattern.length && size !== 1)) {
      throw new PanelmixError(
        "bad-option",
        `The pattern has ${pattern.length} states, so k must be ${pattern.length}. Change k, or leave it out.`,
      );
    }
  }
  if (stationary && !isIrreducible(pattern, Array.isArray(pattern) ? pattern.length : 2)) {
    inapplicable(
      "A stationary start needs a pattern in which every state can be reached from every other. Remove stationary, or change pattern.",
    );
  }
}
