import { reach } from "../../formula/inspect.js";
import type { Timeline } from "../../formula/panel-terms.js";
import type { Variable } from "../../formula/terms.js";
import { presence } from "../../formula/value.js";
import { addsFirstValues, responsesAsLagged } from "../dynamics/initial-conditions.js";
import type { Specification } from "../parsed-request.js";
import { isLagged, type Variables } from "../variables.js";
import type { RowScope } from "./modelled-rows.js";

/** The stretches of consecutive steps at which a unit is observed. */
export interface Runs {
  /** By panel row: its place in its run, from 0; -1 if it is in none. */
  position: Int32Array;
  /** Offsets that cut the rows at the start of every unit and of every run. */
  spans: Int32Array;
  /** How many waves at the start of a run the lags use up. */
  depth: number;
  /** By panel row: 1 where the first-wave equation applies. Null unless the model is joint. */
  firstRows: Uint8Array | null;
}

/** By panel row: 1 where all of the variables are observed. */
export function observedRows(list: Variable[], variables: Variables): Uint8Array {
  const observed = new Uint8Array(variables.scope.nRows).fill(1);
  for (const variable of list) {
    const values = presence(variables.valueOf(variable));
    for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) observed[row] = 0;
  }
  return observed;
}

function readAt({ requirements }: Specification, ...scopes: RowScope[]): Variable[] {
  return requirements.filter(({ scope }) => scopes.includes(scope)).map(({ variable }) => variable);
}

function depthOf(specification: Specification): number {
  // Conditioning needs the same waves in every run. A joint model can see row by row whether a covariate's lag exists.
  const keys = addsFirstValues(specification.request) ? undefined : specification.responseKeys;
  return Math.max(1, ...readAt(specification, "row", "laterWave").map(({ expression }) => reach(expression, keys)));
}

function cutAtRuns(position: Int32Array, { units }: Timeline): Int32Array {
  const spans = new Int32Array(position.length + 1);
  let count = 0;
  for (let unit = 0; unit + 1 < units.length; unit++)
    for (let row = units[unit]; row < units[unit + 1]; row++)
      if (row === units[unit] || position[row] === 0) spans[count++] = row;
  spans[count++] = position.length;
  return spans.slice(0, count);
}

/**
 * Finds the runs among the rows that are still modelled. A row that has only some of the responses ends its run. In a
 * joint model a first wave needs the first-wave terms in place of the formula's.
 */
export function findRuns(specification: Specification, variables: Variables): Runs {
  const timeline = variables.scope.timeline!;
  const { units, step, modelled } = timeline;
  const joint = specification.request.initialConditions === "joint";
  const observed = (list: Variable[]): Uint8Array => observedRows(list, variables);
  const later = readAt(specification, "laterWave");
  const feedsLags = observed([...specification.responses, ...responsesAsLagged(specification)]);
  const hasCovariates = observed(later.filter((variable) => !isLagged(variable)));
  const hasLags = observed(later.filter(isLagged));
  const canOpen = observed(joint ? readAt(specification, "row", "firstWave") : []);

  const depth = depthOf(specification);
  const position = new Int32Array(modelled.length).fill(-1);
  const firstRows = new Uint8Array(modelled.length);
  for (let unit = 0; unit + 1 < units.length; unit++) {
    for (let row = units[unit]; row < units[unit + 1]; row++) {
      if (!modelled[row]) continue;
      const follows = row > units[unit] && step[row] === step[row - 1] + 1 && feedsLags[row - 1] === 1;
      const place = follows && hasCovariates[row] ? position[row - 1] + 1 : 0;
      firstRows[row] = Number(place < depth || !hasLags[row]);
      if (!firstRows[row] || canOpen[row]) position[row] = place;
    }
  }
  return { position, spans: cutAtRuns(position, timeline), depth, firstRows: joint ? firstRows : null };
}

/** By panel row: 1 in the runs that have a modelled row; with `firstOnly`, just in each unit's first such run. */
export function rowsOfUsableRuns({ position, spans }: Runs, timeline: Timeline, firstOnly = false): Uint8Array {
  const { units, modelled } = timeline;
  const marked = new Uint8Array(position.length);
  let unit = 0;
  let served = -1;
  for (let span = 0; span + 1 < spans.length; span++) {
    while (units[unit + 1] <= spans[span]) unit++;
    let end = spans[span];
    let usable = false;
    for (; end < spans[span + 1] && position[end] >= 0; end++) usable ||= modelled[end] === 1;
    if (!usable || (firstOnly && served === unit)) continue;
    marked.fill(1, spans[span], end);
    served = unit;
  }
  return marked;
}
