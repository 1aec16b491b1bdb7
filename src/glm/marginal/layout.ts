import type { LogitType } from "../family.js";
import { cutSides } from "../links/logits.js";

/** One response of a joint table. */
export interface Margin {
  categories: number;
  logits: LogitType;
}

/** One marginal log-odds ratio: between two responses, at a cut of each. All count from 0. */
export interface CutPair {
  first: number;
  second: number;
  firstCut: number;
  secondCut: number;
}

/** Every pair of responses, in the order (0, 1), (0, 2), …, (1, 2), …. */
export function responsePairs(margins: Margin[]): [number, number][] {
  return margins.flatMap((_, first) =>
    margins.slice(first + 1).map((_, step): [number, number] => [first, first + 1 + step]),
  );
}

/** The log-odds ratios in the order of their predictors: by pair of responses, the second's cut running fastest. */
export function cutPairs(margins: Margin[]): CutPair[] {
  return responsePairs(margins).flatMap(([first, second]) => {
    const secondCuts = margins[second].categories - 1;
    return Array.from({ length: (margins[first].categories - 1) * secondCuts }, (_, index) => ({
      first,
      second,
      firstCut: Math.floor(index / secondCuts),
      secondCut: index % secondCuts,
    }));
  });
}

/** The categories on either side of a cut in a log-odds ratio. Those of a nominal response are local. */
export function oddsRatioSides({ categories, logits }: Margin, cut: number): [number[], number[]] {
  return cutSides(logits === "baseline" ? "local" : logits, categories, cut);
}

export function cellCount(margins: Margin[]): number {
  return margins.reduce((product, margin) => product * margin.categories, 1);
}

/** Each response's category in a cell of the joint table, in which the last response runs fastest. */
export function cellOutcomes(margins: Margin[], cell: number): number[] {
  const outcomes = new Array<number>(margins.length);
  let left = cell;
  for (let h = margins.length - 1; h >= 0; h--) {
    outcomes[h] = left % margins[h].categories;
    left = Math.floor(left / margins[h].categories);
  }
  return outcomes;
}

/**
 * Finds the joint table that has given margins and marginal log-odds ratios. Fill the inputs, then call `solve`.
 * The result depends on the inputs alone, never on earlier calls.
 */
export interface JointSolver {
  /** Input: each response's category probabilities, end to end. */
  readonly marginals: Float64Array;
  /** Input, in the order of `cutPairs`. */
  readonly logOddsRatios: Float64Array;
  /** Output of `solve`, in the order of `cellOutcomes`. */
  readonly table: Float64Array;
  /** Output of `observe`: the derivatives of the log-probability in the log of each of `marginals`. */
  readonly marginalDerivatives: Float64Array;
  /** Output of `observe`: its derivatives in `logOddsRatios`. */
  readonly ratioDerivatives: Float64Array;
  /** False if no distribution matches. */
  solve(): boolean;
  /** After `solve`: the probability of the outcomes, of which at least two are observed. −1 marks a missing one. */
  observe(outcomes: Int32Array): number;
}
