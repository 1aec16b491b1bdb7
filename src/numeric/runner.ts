import { PanelmixError } from "./errors.js";
import { createPause, type RunOptions } from "./monitor.js";

export type Pause = ReturnType<typeof createPause>;

/** A function of plain data, so that it gives the same result on any thread. Workers find it by its name. */
export interface Job<Context, Task, Result> {
  name: string;
  run(context: Context, task: Task, pause: Pause): Promise<Result>;
}

/** Tasks that any thread may take, by adding 1 to `shared[NEXT]`. `shared[STOP]` turns 1 to call them off. */
export interface Batch {
  job: string;
  context: object;
  tasks: unknown[];
  shared: Int32Array;
}

export const NEXT = 0;
export const STOP = 1;

/** Other threads. The platform provides them, if it has any. */
export interface ThreadPool {
  cores: number;
  /** Offers a batch to `count` threads. `lost` says that a task which was taken may never be delivered. */
  offer(batch: Batch, count: number, deliver: (task: number, result: unknown) => void, lost: () => void): () => void;
}

let pool: ThreadPool | undefined;

export function provideThreads(provided: ThreadPool): void {
  pool = provided;
}

/** Milliseconds that a job must have run before it is worth starting threads for. */
const PATIENCE = 120;

function checkRunOptions(options: RunOptions): void {
  const { signal, onProgress, onWarning, threads, ...others } = options;
  const faults = [
    threads !== undefined &&
      !(Number.isInteger(threads) && threads >= 1) &&
      "threads must be a whole number of at least 1",
    onProgress !== undefined && typeof onProgress !== "function" && "onProgress must be a function",
    onWarning !== undefined && typeof onWarning !== "function" && "onWarning must be a function",
    signal !== undefined && typeof signal?.throwIfAborted !== "function" && "signal must be an AbortSignal",
    ...Object.keys(others).map(
      (name) => `${name} does not belong in the last argument, which takes signal, onProgress, onWarning and threads`,
    ),
  ].filter(Boolean);
  if (faults.length > 0) throw new PanelmixError("bad-option", `Option ${faults[0]}.`);
}

/** Runs the independent tasks of one estimation, on this thread and any others, and reports progress. */
export class Runner {
  readonly pause: Pause;
  private readonly threads: number;
  private readonly began = Date.now();

  constructor(
    private readonly options: RunOptions = {},
    pause?: Pause,
  ) {
    checkRunOptions(options);
    this.pause = pause ?? createPause(options.signal);
    this.threads = pool ? Math.min(options.threads ?? pool.cores, 4 * pool.cores) : 1;
  }

  /** A runner for work inside a task, which stays on that task's thread. */
  static within(pause: Pause): Runner {
    return new Runner({ threads: 1 }, pause);
  }

  report(stage: string, done: number, total: number): void {
    this.options.onProgress?.({ stage, done, total });
  }

  /** The results, in the order of the tasks. Without a stage, no progress is reported. */
  async map<Context extends object, Task, Result>(
    job: Job<Context, Task, Result>,
    context: Context,
    tasks: Task[],
    stage?: string,
  ): Promise<Result[]> {
    const parallel = this.threads > 1 && tasks.length > 1;
    const shared = new Int32Array(parallel ? new SharedArrayBuffer(8) : new ArrayBuffer(8));
    const results = new Map<number, Result>();
    let wake = (): void => undefined;
    let withdraw: (() => void) | undefined;
    let lost = false;
    const deliver = (task: number, result: unknown): void => {
      results.set(task, result as Result);
      wake();
    };
    const pause: Pause = () => {
      if (parallel && !withdraw && Date.now() - this.began >= PATIENCE) {
        const count = Math.min(this.threads, tasks.length) - 1;
        withdraw = pool!.offer({ job: job.name, context, tasks, shared }, count, deliver, () => (lost = true));
      }
      return this.pause();
    };
    const run = async (task: number): Promise<void> => {
      if (stage) this.report(stage, results.size, tasks.length);
      await pause();
      deliver(task, await job.run(context, tasks[task], pause));
    };
    try {
      for (let task = Atomics.add(shared, NEXT, 1); task < tasks.length; task = Atomics.add(shared, NEXT, 1))
        await run(task);
      while (results.size < tasks.length && !lost) {
        await nextDelivery((resolve) => (wake = resolve));
        this.options.signal?.throwIfAborted();
      }
      // What failed on another thread is done again here, where its error, if it recurs, reaches the caller.
      for (let task = 0; task < tasks.length; task++) if (!results.has(task)) await run(task);
    } finally {
      Atomics.store(shared, STOP, 1);
      withdraw?.();
    }
    if (stage) this.report(stage, tasks.length, tasks.length);
    return tasks.map((_, task) => results.get(task)!);
  }
}

/** Waits to be woken, but briefly, so that a signal is heard. The timer also keeps the process alive. */
function nextDelivery(register: (wake: () => void) => void): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, 40);
    register(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
