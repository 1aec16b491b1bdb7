import type { Warning } from "./errors.js";

/** How far a long job has come. */
export interface Progress {
  /** What is being done, in words. */
  stage: string;
  done: number;
  total: number;
}

/** How a job is run. Nothing here changes its result. */
export interface RunOptions {
  /** Stops the job, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Hears a warning that is known before the work starts, so that a person can stop it. The result has it too. */
  onWarning?: (warning: Warning) => void;
  /** The most threads to use. Default: one per core in Node, and one in a browser. */
  threads?: number;
}

/** Milliseconds of work between turns of the event loop. */
const SLICE = 40;

/** Returns a function for long loops to await, so that signals are heard and pages repaint. */
export function createPause(signal?: AbortSignal): () => Promise<void> | undefined {
  let lastTurn = Date.now();
  return () => {
    signal?.throwIfAborted();
    if (Date.now() - lastTurn < SLICE) return undefined;
    return new Promise<void>((resolve) => setTimeout(resolve)).then(() => {
      lastTurn = Date.now();
      signal?.throwIfAborted();
    });
  };
}

/** Parts a function's own options from those on how to run it, which may come with them or after them. */
export function splitRunOptions<Options extends RunOptions>(
  options: Options,
  run: RunOptions,
): [Omit<Options, keyof RunOptions>, RunOptions] {
  const { signal, onProgress, onWarning, threads, ...own } = options;
  return [own, { signal, onProgress, onWarning, threads, ...run }];
}
