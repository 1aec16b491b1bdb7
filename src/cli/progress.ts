import type { Progress, RunOptions } from "../numeric/monitor.js";
import type { Flag } from "./flags.js";
import { parseCount } from "./values.js";

export const threadsFlag: Flag = ["count", parseCount, "the most threads to use; results do not depend on it"];

/** Milliseconds before the first line of progress, and between later ones. */
const INTERVAL = 250;
const CLEAR_LINE = "\r\x1b[K";

/** Runs a job, and on a terminal shows how far it has come in a line that is wiped afterwards. */
export async function withProgress<Result>(
  threads: number | undefined,
  job: (run: RunOptions) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === "dumb") return job({ threads });
  let shownAt = performance.now();
  const onProgress = ({ stage, done, total }: Progress): void => {
    if (performance.now() - shownAt < INTERVAL) return;
    shownAt = performance.now();
    stderr.write(CLEAR_LINE + `${stage}: ${done} of ${total}`.slice(0, (stderr.columns || 80) - 1));
  };
  try {
    return await job({ threads, onProgress });
  } finally {
    stderr.write(CLEAR_LINE);
  }
}
