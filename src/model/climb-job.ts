import { Likelihood } from "../em/likelihood.js";
import { climb, type Method } from "../em/maximise.js";
import type { Ascent } from "../numeric/optimise.js";
import type { Job } from "../numeric/runner.js";
import { compose } from "./compose.js";
import type { Problem } from "./problem.js";
import type { Specification } from "./specification.js";

export interface ClimbTask {
  /** The problem's own, or a variant that reads the same columns. */
  spec: Specification;
  k: number;
  theta: Float64Array;
  method: Method;
  warmUp: number;
}

export interface ClimbResult {
  /** Null if the start was infeasible. */
  ascent: Ascent | null;
  passes: number;
}

/** Runs the optimiser from one start. */
export const climbJob: Job<Problem, ClimbTask, ClimbResult> = {
  name: "climb",
  async run(problem, { spec, k, theta, method, warmUp }, pause) {
    const likelihood = new Likelihood(compose({ ...problem, spec }, k), problem.blocks, pause);
    const ascent = await climb(likelihood, theta, method, warmUp);
    return { ascent, passes: likelihood.passes };
  },
};
