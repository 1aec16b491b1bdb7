import * as v from "valibot";
import type { PriorOptions, StateOptions } from "../mixture/options.js";
import { inapplicable, termsRule } from "../model/options.js";
import type { Problem } from "../model/problem.js";
import { MOST_STATES, type Specification } from "../model/specification.js";
import { PanelmixError } from "../numeric/errors.js";
import { choice, type Rule, whole } from "../result/option-rules.js";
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
  /** The number of lasting classes, each with its own initial and transition probabilities, or those to compare. */
  classes?: number | number[];
  /** One of the classes never moves. `classes` is then 2 by default. */
  stayers?: boolean;
}

export const MOST_CLASSES = 10;
const classCount = whole(1, MOST_CLASSES);
const flag = { schema: v.boolean(), expects: "true or false" };
const patternName = choice("free", "diagonal", "tridiagonal", "upper", "equal");

export const chainRules: Record<keyof ChainOptions, Rule> = {
  initial: termsRule,
  stationary: flag,
  transition: termsRule,
  pattern: {
    schema: v.union([
      patternName.schema,
      v.pipe(v.array(v.array(v.picklist([0, 1]))), v.nonEmpty(), v.maxLength(MOST_STATES)),
    ]),
    expects: `${patternName.expects}; or a square matrix of 0 and 1`,
  },
  classes: {
    schema: v.union([classCount.schema, v.pipe(v.array(classCount.schema), v.nonEmpty())]),
    expects: `${classCount.expects}, or a list of them`,
  },
  stayers: flag,
};

/** A chain's options with their defaults. */
export interface ChainForm {
  stationary: boolean;
  pattern: Pattern;
  stayers: boolean;
}

/** The numbers of classes that the options ask for, in rising order; none if they do not speak of classes. */
export function classCounts({ classes, stayers }: ChainOptions): number[] {
  return [...new Set([classes ?? (stayers ? 2 : [])].flat())].sort((a, b) => a - b);
}

export function checkClasses(options: ChainOptions & PriorOptions): void {
  const hasClasses = classCounts(options).some((count) => count > 1);
  if (options.prior && !hasClasses)
    inapplicable(
      "In a chain, option prior acts on the masses of its classes. Set classes, or use initial for the first state.",
    );
  if (options.stayers && !hasClasses) inapplicable("Stayers are a class beside the movers. Set classes to 2 or more.");
  if (hasClasses && options.pattern === "diagonal")
    inapplicable("Under pattern diagonal nobody moves, so classes cannot be told from states. Remove one of them.");
}

export function chainForm({ form }: Specification): ChainForm {
  return form as ChainForm;
}

/** The same data under another chain. */
export function withChain(problem: Problem, changes: Partial<ChainForm>): Problem {
  return { ...problem, spec: { ...problem.spec, form: { ...problem.spec.form, ...changes } } };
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
