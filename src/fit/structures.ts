import { ar1 } from "../hmm/ar1.js";
import { markov } from "../hmm/markov.js";
import { none } from "../mixture/none.js";
import { normal } from "../mixture/normal/structure.js";
import { mixture } from "../mixture/structure.js";
import type { LatentStructure } from "../model/structure.js";
import type { Job } from "../numeric/runner.js";
import { ascentJob, blockJob } from "../search/jobs.js";

/** Every latent structure, by the name that users give it. No other code compares these names. */
export const structures = { none, mixture, normal, markov, ar1 };

export type LatentType = keyof typeof structures;

export function structureOf(name: string = none.name): LatentStructure {
  return structures[name as LatentType];
}

/** The names of the structures, or of those that have some property. */
export function structureNames(has: (structure: LatentStructure) => unknown = () => true): LatentType[] {
  return (Object.keys(structures) as LatentType[]).filter((name) => has(structures[name]));
}

/** The jobs that fitting any structure may share between threads. */
export function structureJobs(): Job<never, never, unknown>[] {
  return structureNames().flatMap((name) => {
    const structure = structureOf(name);
    return [ascentJob(structure), blockJob(structure), ...(structure.jobs?.(structure) ?? [])];
  });
}

/** The structures that have some property, as a message lists them: `mixture, normal or ar1`. */
export function eitherStructure(has: (structure: LatentStructure) => unknown): string {
  return structureNames(has)
    .join(", ")
    .replace(/, (?=[^,]*$)/, " or ");
}
