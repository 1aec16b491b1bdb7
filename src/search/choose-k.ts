import { Likelihood } from "../em/likelihood.js";
import { checkSize, compose, type Composed } from "../model/compose.js";
import type { SelectionRow } from "../model/latent.js";
import { type FitOptions, MOST_STATES } from "../model/options.js";
import type { Problem } from "../model/problem.js";
import { range } from "../numeric/arrays.js";
import type { Ascent } from "../numeric/optimise.js";
import type { BestFit } from "./by-size.js";
import type { Finder } from "./subsample.js";

type Criterion = NonNullable<FitOptions["select"]>;

/** Under `likelihood`, a further state must gain this much. */
const LEAST_GAIN = 0.01;
/** The most states of a chain, or of a mixture with a prior, that are tried unasked. */
const MOST_GROWN = 10;

export function criteria(logLik: number, nParameters: number, nUnits: number): { aic: number; bic: number } {
  return { aic: -2 * logLik + 2 * nParameters, bic: -2 * logLik + nParameters * Math.log(nUnits) };
}

/** The entropy of the posterior over whole paths, which is the log-likelihood less its complete-data expectation. */
export function posteriorEntropy({ blocks }: Problem, model: Composed, theta: Float64Array): number {
  if (model.k === 1) return 0;
  const likelihood = new Likelihood(model, blocks);
  let entropy = 0;
  for (const block of blocks) {
    entropy += likelihood.expect(block, theta) - likelihood.expectedLogLik(block);
    likelihood.collectScore(block, theta);
  }
  return Math.max(0, entropy);
}

function rowOf(
  k: number,
  nParameters: number,
  entropy: number,
  { value, converged }: Ascent,
  nUnits: number,
): SelectionRow {
  const { aic, bic } = criteria(value, nParameters, nUnits);
  return { k, logLik: value, nParameters, aic, bic, caic: bic + nParameters, icl: bic + 2 * entropy, converged };
}

/** A row after the Newton finish has moved its maximum by a hair. */
export function withMaximum({ k, nParameters, bic, icl }: SelectionRow, maximum: Ascent, nUnits: number): SelectionRow {
  return rowOf(k, nParameters, (icl - bic) / 2, maximum, nUnits);
}

function beats(row: SelectionRow, chosen: SelectionRow, criterion: Criterion): boolean {
  return criterion === "likelihood" ? row.logLik >= chosen.logLik + LEAST_GAIN : row[criterion] < chosen[criterion];
}

/** The values of k to fit in rising order, and whether to stop once the criterion worsens. */
function candidates({ k }: FitOptions, { spec, bases }: Problem): { sizes: number[]; open: boolean } {
  if (k !== undefined) return { sizes: [...new Set([k].flat())].sort((a, b) => a - b), open: false };
  if (spec.latent === "none") return { sizes: [1], open: false };
  if (Array.isArray(spec.pattern)) return { sizes: [spec.pattern.length], open: false };
  // Only a plain mixture's likelihood is sure to stop rising with k.
  const most = spec.latent === "mixture" && bases.initial.names.length === 0 ? MOST_STATES : MOST_GROWN;
  return { sizes: range(most).map((size) => size + 1), open: true };
}

/** Fits each k, and chooses the best by the criterion. */
export async function select(
  problem: Problem,
  options: FitOptions,
  search: Finder,
): Promise<{ level: BestFit; criterion: string; table: SelectionRow[] }> {
  const criterion = options.select ?? "bic";
  const { sizes, open } = candidates(options, problem);
  if (!open) checkSize(compose(problem, sizes.at(-1)!));
  const table: SelectionRow[] = [];
  let chosen: { row: SelectionRow; level: BestFit } | undefined;
  for (const k of sizes) {
    const level = await search.bestFit(k);
    const { model, best } = level;
    const row = rowOf(k, model.size, posteriorEntropy(problem, model, best.theta), best, problem.nUnits);
    table.push(row);
    if (!chosen || beats(row, chosen.row, criterion)) chosen = { row, level };
    else if (open) break;
  }
  return { level: chosen!.level, criterion, table };
}
