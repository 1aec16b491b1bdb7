import { parseFormula } from "../data/formula/parse.js";
import { ar1 } from "../hmm/ar1.js";
import { lastingAr1 } from "../hmm/lasting-ar1.js";
import { markov } from "../hmm/markov.js";
import { effectsAlone, withEffects } from "../mixture/effects/structure.js";
import { none } from "../mixture/none.js";
import { normal } from "../mixture/normal/structure.js";
import { mixture } from "../mixture/structure.js";
import { inapplicable } from "../model/options.js";
import type { LatentStructure } from "../model/structure.js";
import type { Job } from "../numeric/runner.js";
import { ascentJob, blockJob } from "../search/jobs.js";

/** Every latent structure, by the name that users give it. No other code compares these names. */
export const structures = { none, mixture, normal, markov, ar1 };

export type LatentType = keyof typeof structures;

/** The same with the formula's normal effects round them. */
const layered: LatentStructure[] = [effectsAlone, withEffects(mixture), withEffects(markov), lastingAr1];

/** A structure by its name, as the option `latent` or a specification has it. */
export function structureOf(name: string = none.name): LatentStructure {
  return structures[name as LatentType] ?? layered.find((each) => each.name === name);
}

/** The structure that some options describe: that of `latent`, with any effects of the formula round it. */
export function structureFor({ formula, latent }: { formula: string; latent?: string }): LatentStructure {
  const bars = formula.includes("|") ? parseFormula(formula).bars : [];
  if (bars.length === 0) return structureOf(latent);
  const type = latent ?? normal.name;
  if (type === normal.name && bars.every(({ terms }) => terms.length === 0)) return normal;
  return (
    layered.find((each) => each.type === type) ??
    inapplicable(`Latent ${type} does not go with the random effect ${bars[0].text}. Remove one of them.`)
  );
}

/** What a fit with this structure has as `latent.type`. */
export function typeOf({ name, type = name }: LatentStructure): LatentType {
  return type as LatentType;
}

/** The names of the structures, or of those that have some property. */
export function structureNames(has: (structure: LatentStructure) => unknown = () => true): LatentType[] {
  return (Object.keys(structures) as LatentType[]).filter((name) => has(structures[name]));
}

/** The jobs that fitting any structure may share between threads. */
export function structureJobs(): Job<never, never, unknown>[] {
  return [...structureNames().map(structureOf), ...layered].flatMap((structure) => [
    ascentJob(structure),
    blockJob(structure),
    ...(structure.jobs?.(structure) ?? []),
  ]);
}

/** The structures that have some property, as a message lists them: `mixture, normal or ar1`. */
export function eitherStructure(has: (structure: LatentStructure) => unknown): string {
  return structureNames(has)
    .join(", ")
    .replace(/, (?=[^,]*$)/, " or ");
}
