import { Likelihood, type Part, type Sweep } from "../em/likelihood.js";
import { maximise, type Method, type WarmStart } from "../em/maximise.js";
import { compose, type Composed } from "../model/compose.js";
import type { Problem } from "../model/problem.js";
import type { Specification } from "../model/specification.js";
import type { Ascent } from "../numeric/optimise.js";
import type { Job, Runner } from "../numeric/runner.js";

/** Names a model of a problem. */
export interface Variant {
  /** The problem's own, or another that reads the same columns. */
  spec: Specification;
  k: number;
}

export interface AscentTask extends Variant {
  theta: Float64Array;
  method: Method;
  warmStart: WarmStart;
}

export interface AscentResult {
  /** Null if the start was infeasible. */
  ascent: Ascent | null;
  passes: number;
}

async function ascendWith(likelihood: Likelihood, { theta, method, warmStart }: AscentTask): Promise<AscentResult> {
  const ascent = await maximise(likelihood, theta, method, warmStart);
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
export const ascentJob: Job<Problem, AscentTask, AscentResult> = {
  name: "climb",
  run: (problem, task, pause) =>
    ascendWith(new Likelihood(compose({ ...problem, spec: task.spec }, task.k), problem.blocks, pause), task),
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

/** Ascends from each start, on as many threads as the runner has. */
export async function ascendAll(
  problem: Problem,
  tasks: AscentTask[],
  runner: Runner,
  stage: string,
): Promise<AscentResult[]> {
  if (!isLarge(problem) || tasks.length > 3) return runner.map(ascentJob, problem, tasks, stage);
  const results: AscentResult[] = [];
  for (const task of tasks) {
    runner.report(stage, results.length, tasks.length);
    results.push(await ascendWith(sharedLikelihood(problem, task, runner), task));
  }
  return results;
}
