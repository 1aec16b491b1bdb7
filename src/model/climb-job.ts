import { Likelihood, type Part, type Sweep } from "../em/likelihood.js";
import { climb, type Method, type Opening } from "../em/maximise.js";
import type { Ascent } from "../numeric/optimise.js";
import type { Job, Runner } from "../numeric/runner.js";
import { compose, type Composed } from "./compose.js";
import type { Problem } from "./problem.js";
import type { Specification } from "./specification.js";

/** Names a model of a problem. */
export interface Variant {
  /** The problem's own, or another that reads the same columns. */
  spec: Specification;
  k: number;
}

export interface ClimbTask extends Variant {
  theta: Float64Array;
  method: Method;
  opening: Opening;
}

export interface ClimbResult {
  /** Null if the start was infeasible. */
  ascent: Ascent | null;
  passes: number;
}

async function climbWith(likelihood: Likelihood, { theta, method, opening }: ClimbTask): Promise<ClimbResult> {
  const ascent = await climb(likelihood, theta, method, opening);
  return { ascent, passes: likelihood.passes };
}

/** Each thread keeps its last model, and with it the workspaces. */
const lastModels = new WeakMap<Problem, { key: string; model: Composed }>();

function modelFor(problem: Problem, { spec, k }: Variant): Composed {
  const key = JSON.stringify([spec, k]);
  const last = lastModels.get(problem);
  // Adaptive nodes remember where they were, which would make a result depend on the thread.
  if (last?.key === key && !last.model.process.adapt) return last.model;
  const model = compose({ ...problem, spec }, k);
  lastModels.set(problem, { key, model });
  return model;
}

/** Runs the optimiser from one start. */
export const climbJob: Job<Problem, ClimbTask, ClimbResult> = {
  name: "climb",
  run: (problem, task, pause) =>
    climbWith(new Likelihood(compose({ ...problem, spec: task.spec }, task.k), problem.blocks, pause), task),
};

/** One block's part of a pass. */
export const blockJob: Job<Problem, { pass: Variant & { sweep: Sweep; theta: Float64Array }; block: number }, Part> = {
  name: "block",
  async run(problem, { pass, block }) {
    return new Likelihood(modelFor(problem, pass), problem.blocks).part(pass.sweep, problem.blocks[block], pass.theta);
  },
};

/** With this many blocks, threads share each pass, unless there are starts enough to share. */
const MANY_BLOCKS = 6;

function isLarge({ blocks, numbered }: Problem): boolean {
  return blocks.length >= MANY_BLOCKS && !numbered;
}

/** A likelihood whose passes are shared between threads, if the data are large. */
export function sharedLikelihood(
  problem: Problem,
  variant: Variant,
  runner: Runner,
  model = modelFor(problem, variant),
): Likelihood {
  const likelihood = new Likelihood(model, problem.blocks, runner.pause);
  if (isLarge(problem)) {
    likelihood.parts = (sweep, theta) => {
      const pass = { spec: variant.spec, k: variant.k, sweep, theta };
      return runner.map(
        blockJob,
        problem,
        problem.blocks.map((_, block) => ({ pass, block })),
      );
    };
  }
  return likelihood;
}

/** Climbs from each start, on as many threads as the runner has. */
export async function climbAll(
  problem: Problem,
  tasks: ClimbTask[],
  runner: Runner,
  stage: string,
): Promise<ClimbResult[]> {
  if (!isLarge(problem) || tasks.length > 3) return runner.map(climbJob, problem, tasks, stage);
  const results: ClimbResult[] = [];
  for (const task of tasks) {
    runner.report(stage, results.length, tasks.length);
    results.push(await climbWith(sharedLikelihood(problem, task, runner), task));
  }
  return results;
}
