import type { Warning } from "../numeric/errors.js";
import type { Progress, RunOptions } from "../numeric/monitor.js";
import { printable } from "../report/printable.js";
import type { Flag } from "./flags.js";
import { printWarnings } from "./output.js";
import { parseCount } from "./values.js";

export const threadsFlag: Flag = ["count", parseCount, "the most threads to use; results do not depend on it"];

/** Milliseconds before the first line of progress, and between later ones. */
const INTERVAL = 250;
const CLEAR_LINE = "\r\x1b[K";

const BAR_WIDTH = 24;

export function progressLine({ stage, done, total }: Progress, columns: number): string {
  const filled = Math.round((BAR_WIDTH * done) / Math.max(total, 1));
  return `[${"#".repeat(filled).padEnd(BAR_WIDTH, ".")}] ${done}/${total} ${printable(stage)}`.slice(0, columns - 1);
}

/** Runs a job with worker threads at hand. A terminal shows a progress bar, which is wiped afterwards or on Ctrl-C. */
export async function withProgress<Result>(
  threads: number | undefined,
  job: (run: RunOptions) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  const onWarning = (warning: Warning): void => printWarnings([warning]);
  if (threads !== 1) (await import("../node/threads.js")).useWorkerThreads();
  if (!stderr.isTTY || process.env.TERM === "dumb") return job({ threads, onWarning });
  let latest: Progress | undefined;
  const timer = setInterval(
    () => latest && stderr.write(CLEAR_LINE + progressLine(latest, stderr.columns || 80)),
    INTERVAL,
  );
  const interrupt = (): void => {
    stderr.write(CLEAR_LINE);
    process.kill(process.pid, "SIGINT");
  };
  process.once("SIGINT", interrupt);
  try {
    return await job({ threads, onWarning, onProgress: (progress) => (latest = progress) });
  } finally {
    clearInterval(timer);
    process.off("SIGINT", interrupt);
    stderr.write(CLEAR_LINE);
  }
}
