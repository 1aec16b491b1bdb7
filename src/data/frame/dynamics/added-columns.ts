import { callsAny } from "../../formula/expression.js";
import { LAGS } from "../../formula/inspect.js";
import type { Timeline } from "../../formula/panel-terms.js";
import type { Variable } from "../../formula/terms.js";
import { isFactor } from "../../formula/value.js";
import { refuseManyColumns } from "../design/coding.js";
import { refuseManyLevels } from "../design/levels.js";
import type { Specification } from "../parsed-request.js";
import type { ColumnRecipe, Multiplicand } from "../recipe.js";
import { rowsOfUsableRuns, type Runs } from "../rows/runs.js";
import type { Variables } from "../variables.js";
import { responsesAsLagged } from "./initial-conditions.js";

/** Whether the values observed at the counted rows differ within any of the stretches. */
export function variesWithin(values: Float64Array, offsets: Int32Array, counted: Uint8Array): boolean {
  for (let i = 0; i + 1 < offsets.length; i++) {
    let seen = NaN;
    for (let row = offsets[i]; row < offsets[i + 1]; row++) {
      if (!counted[row] || Number.isNaN(values[row])) continue;
      if (values[row] < seen || values[row] > seen) return true;
      seen = values[row];
    }
  }
  return false;
}

/** Whether the column is a lone `within()`, whose mean is 0 whatever rounding makes of it. */
export function isDeviation({ name, product }: ColumnRecipe): boolean {
  return product.length === 1 && name.startsWith("within(");
}

/** Whether any factor of the column calls one of these functions. */
export function calls({ product }: ColumnRecipe, names: string[], variables: Variables): boolean {
  return product.some((part) => "variable" in part && callsAny(variables.named(part.variable).expression, names));
}

/** By wave: 1 if the values differ between its counted rows. */
function variesByWave(values: Float64Array, { wave, waves }: Timeline, counted: Uint8Array): Uint8Array {
  const seen = new Float64Array(waves.length).fill(NaN);
  const varies = new Uint8Array(waves.length);
  for (let row = 0; row < values.length; row++) {
    if (!counted[row]) continue;
    if (values[row] < seen[wave[row]] || values[row] > seen[wave[row]]) varies[wave[row]] = 1;
    seen[wave[row]] = values[row];
  }
  return varies;
}

/** A response at each of the waves that a run is conditioned on: `first(y)`, then `first(y,2)` and so on. */
function firstResponses(response: Variable, depth: number, variables: Variables): ColumnRecipe[] {
  const value = variables.valueOf(response);
  const variable = response.name;
  if (isFactor(value)) refuseManyLevels(`first(${variable})`, value.levels.length);
  return Array.from({ length: depth }, (_, skip): ColumnRecipe[] => {
    const term = skip === 0 ? `first(${variable})` : `first(${variable},${skip + 1})`;
    const first = (part: Multiplicand): Multiplicand[] => [{ firstOf: [part], ...(skip > 0 ? { skip } : {}) }];
    if (!isFactor(value)) return [{ name: term, term, product: first({ variable }) }];
    return value.levels
      .slice(1)
      .map((level) => ({ name: `${term}[${level}]`, term, product: first({ variable, level }) }));
  }).flat();
}

function summarize({ name, term }: ColumnRecipe, call: string, part: Multiplicand, argument = ""): ColumnRecipe {
  return { name: `${call}(${name}${argument})`, term: `${call}(${term}${argument})`, product: [part] };
}

/**
 * The columns that `conditional` and `wooldridge` add to those written in the formula: equations 11 and 8 of Skrondal
 * and Rabe-Hesketh (2014).
 */
export function addedColumns(
  written: ColumnRecipe[],
  specification: Specification,
  runs: Runs,
  variables: Variables,
): ColumnRecipe[] {
  const timeline = variables.scope.timeline!;
  const counted = rowsOfUsableRuns(runs, timeline);
  const summaries = written.flatMap((column): ColumnRecipe[] => {
    const { product } = column;
    const { values, usesResponse } = variables.column(column, []);
    // A first value changes from run to run without being a time-varying covariate.
    const stretches = calls(column, ["first"], variables) ? runs.spans : timeline.units;
    if (usesResponse || !variesWithin(values, stretches, counted)) return [];
    if (specification.request.initialConditions === "conditional") {
      const first = summarize(column, "first", { firstOf: product });
      return isDeviation(column) ? [first] : [first, summarize(column, "mean", { meanOf: product })];
    }
    // Skipping what is the same for all units saves building every wave dummy at every wave.
    const varies = variesByWave(values, timeline, counted).fill(0, 0, calls(column, LAGS, variables) ? runs.depth : 1);
    return timeline.waves
      .filter((_, position) => varies[position])
      .map((wave) => summarize(column, "at", { atOf: product, wave }, `,${JSON.stringify(wave)}`));
  });
  const responses = responsesAsLagged(specification).flatMap((form) => firstResponses(form, runs.depth, variables));
  const added = [...responses, ...summaries];
  refuseManyColumns(`initialConditions ${specification.request.initialConditions}`, written.length + added.length);
  return added;
}
