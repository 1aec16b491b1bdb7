import { readFileSync } from "node:fs";
import { allowKernels } from "../numeric/vector/permission.js";

/** What V8 reserves for a WebAssembly memory. */
export const KERNEL_SPACE = 10 * 2 ** 30;

function figure(file: string, pattern: RegExp): number {
  try {
    return Number(pattern.exec(readFileSync(file, "latin1"))?.[1]);
  } catch {
    return NaN;
  }
}

/** The bytes of address space that `ulimit -v` leaves this process. Only Linux enforces that limit, and reports it. */
export function freeAddressSpace(): number {
  const limit = figure("/proc/self/limits", /^Max address space +(\d+)/m);
  return limit > 0 ? limit - 1024 * (figure("/proc/self/status", /^VmSize:\s+(\d+)/m) || 0) : Infinity;
}

let hasSpace: boolean | undefined;

/** Under a limit, keeps the work in JavaScript unless the kernels would leave as much again for the data. */
export function spareAddressSpace(): void {
  allowKernels(() => (hasSpace ??= freeAddressSpace() > 2 * KERNEL_SPACE));
}
