import { Likelihood, type Part, type Sweep } from "../em/likelihood.js";
import { maximise, type Method } from "../em/maximise.js";
import { compose, type Composed, type ModelBuilder, type Variant } from "../model/compose.js";
import type { Problem } from "../model/problem.js";
import type { SearchContext } from "../model/structure.js";
import type { Ascent } from "../numeric/optimise.js";
import type { Job } from "../numeric/runner.js";

export interface AscentTask extends Variant {
  theta: Float64Array;
  method: Method;
  target?: number;
  isNear?: boolean;
  placement?: Float64Array;
}

export interface AscentResult {
  /** Null if the start was infeasible. */
  ascent: Ascent | null;
  passes: number;
  placement?: Float64Array;
}

async function ascendWith(likelihood: Likelihood, task: AscentTask): Promise<AscentResult> {
  const { theta, method, target, isNear } = task;
  const { placement } = likelihood.model.process;
  if (task.placement) placement?.set(task.placement);
  const ascent = await maximise(likelihood, theta, method, { target, isNear });
  return { ascent, passes: likelihood.passes, placement };
}

/** Each thread keeps its last model, and with it the workspaces. */
const lastModels = new WeakMap<Problem, { key: string; model: Composed }>();

function modelFor(builder: ModelBuilder, problem: Problem, { spec, k }: Variant): Composed {
  const key = JSON.stringify([spec, k]);
  const last = lastModels.get(problem);
  // Adaptive nodes remember where they were, which would make a result depend on the thread.
  if (last?.key === key && !last.model.process.adapt) return last.model;
  const model = compose(builder, { ...problem, spec }, k);
  lastModels.set(problem, { key, model });
  return model;
}

/** Runs the optimiser from one start. */
export function ascentJob(builder: ModelBuilder): Job<Problem, AscentTask, AscentResult> {
  return {
    name: `${builder.name} ascent`,
    run(problem, task, pause) {
      const model = modelFor(builder, problem, task);
      return ascendWith(new Likelihood(model, problem.blocks, pause), task);
    },
  };
}

interface BlockTask {
  pass: Variant & { sweep: Sweep; theta: Float64Array };
  block: number;
}

/** One block's part of a pass. */
export function blockJob(builder: ModelBuilder): Job<Problem, BlockTask, Part> {
  return {
    name: `${builder.name} block`,
    async run(problem, { pass, block }) {
      const likelihood = new Likelihood(modelFor(builder, problem, pass), problem.blocks);
      return likelihood.part(pass.sweep, problem.blocks[block], pass.theta);
    },
  };
}

/** With this many blocks, threads share each pass, unless there are starts enough to share. */
const MANY_BLOCKS = 6;

function isLarge({ blocks, spec }: Problem): boolean {
  return blocks.length >= MANY_BLOCKS && !spec.numbered;
}

/** A likelihood whose passes are shared between threads, if the data are large. */
export function sharedLikelihood(
  { structure, problem, shared = problem, runner }: SearchContext,
  model: Composed,
): Likelihood {
  const likelihood = new Likelihood(model, shared.blocks, runner.pause);
  if (isLarge(shared)) {
    likelihood.parts = (sweep, theta) => {
      const pass = { ...model.variant, sweep, theta };
      const tasks = shared.blocks.map((_, block) => ({ pass, block }));
      return runner.map(blockJob(structure), shared, tasks);
    };
  }
  return likelihood;
}

/** Ascends from each start, on as many threads as the runner has. */
export async function ascendAll(context: SearchContext, tasks: AscentTask[], stage: string): Promise<AscentResult[]> {
  const { structure, problem, shared = problem, runner } = context;
  if (!isLarge(shared) || tasks.length > 3) return runner.map(ascentJob(structure), shared, tasks, stage);
  const results: AscentResult[] = [];
  for (const task of tasks) {
    runner.report(stage, results.length, tasks.length);
    results.push(await ascendWith(sharedLikelihood(context, modelFor(structure, shared, task)), task));
  }
  return results;
}
