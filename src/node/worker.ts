import { parentPort } from "node:worker_threads";
import { selectionReplicate } from "../estimators/selection/bootstrap.js";
import { resampleJob } from "../fit/bootstrap.js";
import { structureJobs } from "../fit/structures.js";
import { componentsReplicate } from "../inference/tests/components.js";
import { diagonalReplicate } from "../inference/tests/diagonal.js";
import { type Job, NEXT, STOP } from "../numeric/runner.js";
import { vectorHeap } from "../numeric/vector/heap.js";
import { allowKernels } from "../numeric/vector/permission.js";
import type { Reply, Request } from "./threads.js";

const jobs: Job<never, never, unknown>[] = [
  ...structureJobs(),
  resampleJob,
  diagonalReplicate,
  componentsReplicate,
  selectionReplicate,
];

let context: object | undefined;
let queue = Promise.resolve();

function reply(message: Reply): void {
  parentPort!.postMessage(message);
}

async function work({ id, job: name, tasks, shared, kernels, ...request }: Request): Promise<void> {
  context = request.context ?? context;
  const stopped = (): boolean => Atomics.load(shared, STOP) === 1;
  const pause = (): undefined => {
    if (stopped()) throw new Error("The batch was called off.");
  };
  const job = jobs.find((each) => each.name === name);
  allowKernels(() => kernels);
  // Sums that are rounded otherwise would make the result depend on the thread.
  if (kernels && !vectorHeap()) return;
  try {
    while (job && !stopped()) {
      const task = Atomics.add(shared, NEXT, 1);
      if (task >= tasks.length) return;
      reply({ id, task, result: await job.run(context as never, tasks[task] as never, pause) });
    }
  } catch {
    reply({ id, failed: true });
  }
}

parentPort!.on("message", (request: Request) => (queue = queue.then(() => work(request))));
