// The main entry under Node: the same library, with worker threads.
import { spareAddressSpace } from "./node/address-space.js";
import { useWorkerThreads } from "./node/threads.js";

export * from "./index.js";

spareAddressSpace();
useWorkerThreads();
