// The main entry under Node: the same library, with worker threads.
import { useWorkerThreads } from "./node/threads.js";

export * from "./index.js";

useWorkerThreads();
