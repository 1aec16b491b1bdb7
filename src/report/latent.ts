import type { Fit, Latent } from "../fit/result.js";
import type { Interval } from "../result/types.js";
import { alignDecimals, type Block, wideTable } from "./layout.js";
import { ABSENT, formatNumber, formatProbability } from "./numbers.js";

/** A column of a table with one row per state. */
interface Column {
  title: string;
  values: number[];
  errors?: (number | null)[];
  format: (value: number) => string;
}

/** Cells such as `0.2500 (0.0312)`. */
function cells({ values, errors, format }: Column): string[] {
  const estimates = alignDecimals(values.map(format));
  if (!errors) return estimates;
  const brackets = errors.map((se) => `(${se === null ? ABSENT : format(se)})`);
  const width = Math.max(...brackets.map((bracket) => bracket.length));
  return estimates.map((estimate, c) => `${estimate} ${brackets[c].padEnd(width)}`);
}

function stateTable(title: string, corner: string, columns: Column[]): Block {
  if (columns.length === 0) return [];
  const filled = columns.map(cells);
  const rows = filled[0].map((_, c) => [`  ${c + 1}`, ...filled.map((column) => column[c])]);
  const header = [`  ${corner}`, ...columns.map((column) => column.title)];
  return [columns[0].errors ? `${title} (standard errors)` : title, ...wideTable(header, rows)];
}

function matrixColumns(
  titles: string[],
  values: number[][],
  errors: (number | null)[][] | undefined,
  format: Column["format"],
): Column[] {
  return titles.map((title, j) => ({
    title,
    values: values.map((row) => row[j]),
    errors: errors?.map((row) => row[j]),
    format,
  }));
}

/** The intervals of the probabilities. Those of the support points stand with the coefficients. */
function intervalLines({ transition }: Latent, intervals: Latent["intervals"], kind: string): Block {
  const show = (ends: Interval | null): string => (ends ? ends.map(formatProbability).join(" to ") : ABSENT);
  const rows = (intervals?.probabilities ?? []).map((ends, c) => [
    `  ${c + 1}`,
    show(ends),
    ...(intervals?.transition?.[c].map(show) ?? []),
  ]);
  const header = ["  State", transition ? "Initial" : "Mass", ...(transition ?? []).map((_, d) => `To ${d + 1}`)];
  return rows.length > 0 ? [`95% ${kind} of the probabilities`, ...wideTable(header, rows)] : [];
}

/** The support points with their masses or initial probabilities, and the transition matrix. */
export function latentTables({ latent, options, se }: Fit): Block[] {
  if (latent.k === 1 || latent.quadrature) return [];
  const { support = [], predictors = [], probabilities, transition = [] } = latent;
  const errors = se === "none" ? undefined : latent.se;
  const isChain = latent.transition !== undefined;
  const states = matrixColumns(predictors, support, errors?.support, formatNumber);
  if (probabilities) {
    const name = isChain ? "initial probability" : "mass";
    const title = options.prior || options.initial ? `Mean ${name}` : name[0].toUpperCase() + name.slice(1);
    states.unshift({ title, values: probabilities, errors: errors?.probabilities, format: formatProbability });
  }
  const targets = transition.map((_, d) => `To ${d + 1}`);
  const moves = matrixColumns(targets, transition, errors?.transition, formatProbability);
  return [
    stateTable("States and their support points", "State", states),
    stateTable(options.transition ? "Mean transition probabilities" : "Transition probabilities", "From", moves),
    intervalLines(latent, latent.intervals, "intervals"),
    intervalLines(latent, latent.percentileIntervals, "percentile intervals"),
  ];
}
