import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { type Batch, provideThreads } from "../numeric/runner.js";
import { vectorHeap } from "../numeric/vector/heap.js";
import { freeAddressSpace, KERNEL_SPACE } from "./address-space.js";

/** A batch as a worker gets it. The context is left out if it is the one that the worker had last. */
export interface Request extends Omit<Batch, "context"> {
  id: number;
  context?: object;
  /** Whether the main thread has the vector kernels. A worker must do as it does, or leave the work to it. */
  kernels: boolean;
}

export type Reply = { id: number; task: number; result: unknown } | { id: number; failed: true };

interface Listener {
  deliver(task: number, result: unknown): void;
  lost(): void;
}

interface Member {
  worker: Worker;
  context?: WeakRef<object>;
}

/** Milliseconds without work after which the workers end, and so let go of the data. */
const IDLE = 2000;

/** A worker's code space, heap and arenas, with as much again left for the fit. V8 aborts if it cannot reserve them. */
const ADDRESS_SPACE = 2 ** 30;

const members: Member[] = [];
const listeners = new Map<number, Listener>();
let lastId = 0;
let idleTimer: NodeJS.Timeout | undefined;
/** Set when a worker cannot run, as when a bundler has left its file behind. Everything then runs on one thread. */
let broken = false;

function loseAll(): void {
  for (const listener of listeners.values()) listener.lost();
}

/** A worker reserves its space as it starts, so those that are there may not have done so yet. */
function hasRoom(): boolean {
  return freeAddressSpace() > (members.length + 1) * (ADDRESS_SPACE + (vectorHeap() ? KERNEL_SPACE : 0));
}

function startMember(): Member {
  // The parent's flags, such as --input-type or --eval, need not suit a worker.
  const worker = new Worker(new URL("./worker.js", import.meta.url), { execArgv: [] });
  worker.on("message", (reply: Reply) => {
    const listener = listeners.get(reply.id);
    if ("failed" in reply) listener?.lost();
    else listener?.deliver(reply.task, reply.result);
  });
  worker.on("error", () => {
    broken = true;
    loseAll();
  });
  worker.unref();
  return { worker };
}

function send(member: Member, id: number, { context, ...batch }: Batch): void {
  const request: Request = {
    ...batch,
    id,
    context: member.context?.deref() === context ? undefined : context,
    kernels: vectorHeap() !== null,
  };
  member.worker.postMessage(request);
  member.context = new WeakRef(context);
}

function dismiss(): void {
  for (const { worker } of members.splice(0)) void worker.terminate();
}

function offer(batch: Batch, count: number, deliver: Listener["deliver"], lost: Listener["lost"]): () => void {
  const id = ++lastId;
  clearTimeout(idleTimer);
  listeners.set(id, { deliver, lost });
  try {
    for (let at = 0; at < count && !broken && (members[at] || hasRoom()); at++)
      send((members[at] ??= startMember()), id, batch);
  } catch {
    broken = true;
  }
  return () => {
    listeners.delete(id);
    if (listeners.size === 0) idleTimer = setTimeout(dismiss, IDLE).unref();
  };
}

/** Lets the library use worker threads. None starts until a job has run long enough to need it. */
export function useWorkerThreads(): void {
  provideThreads({ cores: availableParallelism(), offer });
}
