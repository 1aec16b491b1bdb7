import type { Method } from "../em/maximise.js";
import type { ModelOptions } from "./options.js";

/** How hard to look for the maximum. */
export interface SearchSettings {
  method: Method;
  seed: number;
  /** As the option: 1 is the deterministic start alone, and undefined leaves it to the search. */
  starts: number | undefined;
}

export function searchSettings({
  algorithm = "em-newton",
  maxIterations,
  tolerance = 1e-9,
  seed = 1,
  starts,
}: ModelOptions): SearchSettings {
  const method = { algorithm, tolerance, maxIterations: maxIterations ?? (algorithm === "em" ? 20_000 : 2000) };
  return { method, seed, starts };
}
