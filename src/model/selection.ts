import { range } from "../numeric/arrays.js";
import { type FitOptions, MOST_STATES } from "./options.js";
import type { Problem } from "./problem.js";
import type { SelectionRow } from "./result.js";
import type { Level, Search } from "./search.js";

export function criteria(logLik: number, nParameters: number, nUnits: number): { aic: number; bic: number } {
  return { aic: -2 * logLik + 2 * nParameters, bic: -2 * logLik + nParameters * Math.log(nUnits) };
}

/** The values of k to fit in rising order, and whether to stop once the criterion worsens. */
function candidates({ k }: FitOptions, { spec }: Problem): { sizes: number[]; open: boolean } {
  if (k !== undefined) return { sizes: [...new Set([k].flat())].sort((a, b) => a - b), open: false };
  if (spec.latent === "none") return { sizes: [1], open: false };
  if (Array.isArray(spec.pattern)) return { sizes: [spec.pattern.length], open: false };
  return { sizes: range(MOST_STATES).map((size) => size + 1), open: true };
}

/** Fits each k, and chooses the one with the lowest criterion. */
export async function select(
  problem: Problem,
  options: FitOptions,
  search: Search,
): Promise<{ level: Level; criterion: string; table: SelectionRow[] }> {
  const criterion = options.select ?? "bic";
  const { sizes, open } = candidates(options, problem);
  const table: SelectionRow[] = [];
  let chosen: { row: SelectionRow; level: Level } | undefined;
  for (const k of sizes) {
    const level = await search.level(k);
    const { model, best } = level;
    const row = {
      k,
      logLik: best.value,
      nParameters: model.size,
      ...criteria(best.value, model.size, problem.nUnits),
      converged: best.converged,
    };
    table.push(row);
    if (!chosen || row[criterion] < chosen.row[criterion]) chosen = { row, level };
    else if (open) break;
  }
  return { level: chosen!.level, criterion, table };
}
