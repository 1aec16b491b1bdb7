import { createPause, type RunOptions } from "./monitor.js";

export type Pause = ReturnType<typeof createPause>;

/** A function of plain data, so that it gives the same result on any thread. */
export interface Job<Context, Task, Result> {
  name: string;
  run(context: Context, task: Task, pause: Pause): Promise<Result>;
}

/** Runs the independent tasks of one estimation, and reports progress. */
export class Runner {
  readonly pause: Pause;

  constructor(
    private readonly options: RunOptions = {},
    pause?: Pause,
  ) {
    this.pause = pause ?? createPause(options.signal);
  }

  /** The results, in the order of the tasks. */
  async map<Context, Task, Result>(
    job: Job<Context, Task, Result>,
    context: Context,
    tasks: Task[],
    stage: string,
  ): Promise<Result[]> {
    const results: Result[] = [];
    for (const task of tasks) {
      this.options.onProgress?.({ stage, done: results.length, total: tasks.length });
      results.push(await job.run(context, task, this.pause));
    }
    this.options.onProgress?.({ stage, done: tasks.length, total: tasks.length });
    return results;
  }
}
