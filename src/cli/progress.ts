import type { Warning } from "../numeric/errors.js";
import type { Progress, RunOptions } from "../numeric/monitor.js";
import { printable } from "../report/printable.js";
import type { Flag } from "./flags.js";
import { printWarnings } from "./output.js";
import { parseCount } from "./values.js";

export const threadsFlag: Flag = ["count", parseCount, "the most threads to use; results do not depend on it"];

/** Milliseconds between lines of progress. */
const INTERVAL = 250;
const CLEAR_LINE = "\r\x1b[K";

const BAR_WIDTH = 24;

export function progressLine({ stage, done, total }: Progress, columns: number): string {
  const filled = Math.round((BAR_WIDTH * done) / Math.max(total, 1));
  return `[${"#".repeat(filled).padEnd(BAR_WIDTH, ".")}] ${done}/${total} ${printable(stage)}`.slice(0, columns - 1);
}

/**
 * Runs a job with worker threads at hand. A terminal shows a progress bar, with the cursor left at its start for the
 * next output to overwrite. Ctrl-C has no handler, which could not run during a long step.
 */
export async function withProgress<Result>(
  threads: number | undefined,
  job: (run: RunOptions) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  const hasBar = stderr.isTTY && process.env.TERM !== "dumb";
  let shownAt = 0;
  const show = (line: string): void => {
    if (hasBar) stderr.write(`${CLEAR_LINE}${line}\r`);
    shownAt = performance.now();
  };
  const onWarning = (warning: Warning): void => {
    show("");
    printWarnings([warning]);
  };
  const onProgress = (progress: Progress): void => {
    if (performance.now() - shownAt >= INTERVAL) show(progressLine(progress, stderr.columns || 80));
  };
  if (threads !== 1) (await import("../node/threads.js")).useWorkerThreads();
  show(progressLine({ stage: "setting up the model", done: 0, total: 1 }, stderr.columns || 80));
  try {
    return await job({ threads, onWarning, ...(hasBar && { onProgress }) });
  } finally {
    show("");
  }
}
