import type { Frame } from "../../data/frame/types.js";
import { withResponses } from "../../data/rebuild/with-responses.js";
import type { Random } from "../../numeric/random.js";
import type { Composed } from "../compose.js";
import { drawValues } from "./draw-responses.js";
import { buildProblem, type Problem } from "../problem.js";
import type { SearchSettings } from "../settings.js";
import type { LatentStructure } from "../structure.js";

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
export function drawSample(
  structure: LatentStructure,
  { frame, problem, estimates }: NullModel,
  truth: Composed,
  random: Random,
): Problem {
  const values = drawValues(
    { structure, problem, model: truth, theta: truth.parameters.read(estimates) },
    frame,
    random,
  );
  return buildProblem(problem.spec, withResponses(frame, values));
}
