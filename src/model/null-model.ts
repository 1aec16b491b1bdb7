import type { Frame } from "../data/frame/types.js";
import type { Random } from "../numeric/random.js";
import type { SearchSettings } from "../search/by-size.js";
import type { Composed } from "./compose.js";
import { drawResponses } from "./draw-responses.js";
import { buildProblem, type Problem } from "./problem.js";

/** What each replicate of a parametric bootstrap needs. */
export interface NullModel {
  frame: Frame;
  problem: Problem;
  estimates: Float64Array;
  settings: SearchSettings;
}

/** The null of a mixture or chain, with its number of states. */
export interface NullStates extends NullModel {
  k: number;
}

/** The same problem, with responses drawn from `truth` at the null's estimates. */
export function drawSample({ frame, problem, estimates }: NullModel, truth: Composed, random: Random): Problem {
  return buildProblem(problem.spec, drawResponses(problem, truth, truth.parameters.read(estimates), frame, random));
}
