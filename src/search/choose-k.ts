import { Likelihood } from "../em/likelihood.js";
import { checkSize, compose, type Composed } from "../model/compose.js";
import type { SelectionRow } from "../model/latent.js";
import type { Problem } from "../model/problem.js";
import type { BestFit, SearchContext } from "../model/structure.js";
import { sum } from "../numeric/arrays.js";
import type { Ascent } from "../numeric/optimise.js";
import { createSearch } from "./subsample.js";

export type Criterion = "bic" | "aic" | "caic" | "icl" | "likelihood";

/** The values of k to fit in rising order, and whether to stop once the criterion worsens. */
export interface Sizes {
  sizes: number[];
  open: boolean;
}

/** Under `likelihood`, a further state must gain this much. */
const LEAST_GAIN = 0.01;

type Counts = Pick<Problem, "nUnits" | "nObservations">;

/** With fewer units than `always`, BIC would penalise less than AIC. Up to `ifLong`, long series are counted likewise. */
const FEW_UNITS = { always: 8, ifLong: 30 };

/** Whether BIC's sample size is the number of rows, as for time series, because the units are too few to serve. */
export function countsRows({ nUnits, nObservations }: Counts): boolean {
  if (nObservations <= nUnits) return false;
  return nUnits < FEW_UNITS.always || (nUnits < FEW_UNITS.ifLong && nObservations > nUnits ** 2);
}

export function criteria(logLik: number, nParameters: number, counts: Counts): { aic: number; bic: number } {
  const size = countsRows(counts) ? counts.nObservations : counts.nUnits;
  return { aic: -2 * logLik + 2 * nParameters, bic: -2 * logLik + nParameters * Math.log(size) };
}

/** The entropy of the posterior over whole paths, which is the log-likelihood less its complete-data expectation. */
export function posteriorEntropy({ blocks }: Problem, model: Composed, theta: Float64Array): number {
  if (model.k === 1) return 0;
  const likelihood = new Likelihood(model, blocks);
  return Math.max(0, sum(blocks.map((block) => likelihood.entropy(block, theta))));
}

function rowOf(
  k: number,
  nParameters: number,
  entropy: number,
  { value, converged }: Ascent,
  counts: Counts,
): SelectionRow {
  const { aic, bic } = criteria(value, nParameters, counts);
  return { k, logLik: value, nParameters, aic, bic, caic: bic + nParameters, icl: bic + 2 * entropy, converged };
}

/** A row after the Newton finish has moved its maximum by a hair. */
export function withMaximum({ k, nParameters, bic, icl }: SelectionRow, maximum: Ascent, counts: Counts): SelectionRow {
  return rowOf(k, nParameters, (icl - bic) / 2, maximum, counts);
}

function beats(row: SelectionRow, chosen: SelectionRow, criterion: Criterion): boolean {
  return criterion === "likelihood" ? row.logLik >= chosen.logLik + LEAST_GAIN : row[criterion] < chosen[criterion];
}

/** Fits each k, and chooses the best by the criterion. */
export async function chooseK(
  context: SearchContext,
  { sizes, open }: Sizes,
  criterion: Criterion,
): Promise<BestFit & { table: SelectionRow[]; passes: number }> {
  const { structure, problem } = context;
  if (!open) checkSize(compose(structure, problem, sizes.at(-1)!));
  const search = createSearch(context);
  const table: SelectionRow[] = [];
  let chosen: { row: SelectionRow; fitted: BestFit } | undefined;
  for (const k of sizes) {
    const fitted = await search.bestFit(k);
    const { model, best } = fitted;
    const row = rowOf(k, model.size, posteriorEntropy(problem, model, best.theta), best, problem);
    table.push(row);
    if (!chosen || beats(row, chosen.row, criterion)) chosen = { row, fitted };
    else if (open) break;
  }
  return { ...chosen!.fitted, table, passes: search.passes };
}
