import { isMeanOfAll } from "../formula/terms.js";
import { indicator, isFactor, presence } from "../formula/value.js";
import { scopeOfVariable, type Specification, variablesIn } from "../frame/parsed-request.js";
import type { ColumnRecipe, DesignRecipe, Recipe } from "../frame/recipe.js";
import type { ResponseValue } from "../frame/responses/responses.js";
import { rowsAfterAbsorption } from "../frame/rows/absorbing.js";
import { type Layout, layoutOfRows, type RowScope } from "../frame/rows/modelled-rows.js";
import { observedRows } from "../frame/rows/runs.js";
import { isLagged, type Variables } from "../frame/variables.js";
import type { Panel } from "../panel/panel.js";

/** Which rows without a response a frame takes in, if they have what the model reads. By default, all of them. */
export interface Widening {
  /** By panel row: 1 at the only rows to take in. Each gets a stand-in response, so that the next has its lags. */
  future?: Uint8Array;
  /** By panel row: 0 where covariates were made up. */
  recorded?: Uint8Array;
}

interface Context {
  panel: Panel;
  specification: Specification;
  values: ResponseValue[];
  variables: Variables;
  recipe: Recipe;
}

function putStandIns({ specification, values, variables, recipe }: Context, future: Uint8Array): void {
  values.forEach((value, j) => {
    const standIn = value.kind === "categories" ? value.levels.indexOf(recipe.responses[j].levels![0]) : 1;
    const trials = value.kind === "numbers" ? value.trials : undefined;
    const filled = value.values.map((given, row) =>
      future[row] ? Math.min(standIn, trials?.[row] ?? Infinity) : given,
    );
    values[j] = { ...value, values: filled };
    variables.scope.overrides!.set(specification.responses[j].expression.key, values[j]);
  });
}

/**
 * Clears the rows at the fit's own waves where a term of these scopes is not finite, or has a level that the fit never
 * saw. The fit passed over them for want of a response, so its own data may have them.
 */
function clearUnreadable({ specification, variables, recipe }: Context, scopes: RowScope[], rows: Uint8Array): void {
  const { wave, waves } = variables.scope.timeline!;
  const fitted = new Set(recipe.waves);
  const clear = (values: Float64Array, isBad: (value: number) => boolean): void =>
    values.forEach((value, row) => {
      if (isBad(value) && fitted.has(waves[wave[row]])) rows[row] = 0;
    });
  for (const equation of [specification.main, ...specification.sides]) {
    const design = equation.option === null ? recipe.main : recipe.sides[equation.option];
    for (const variable of variablesIn(equation)) {
      if (isMeanOfAll(variable) || !scopes.includes(scopeOfVariable(equation, variable))) continue;
      const value = variables.valueOf(variable);
      clear(presence(value), (each) => Math.abs(each) === Infinity);
      const known = design.factors.find((factor) => factor.variable === variable.name);
      if (!known || !isFactor(value)) continue;
      value.levels.forEach((level, position) => {
        if (!known.levels.includes(level)) clear(indicator(value, position), (share) => Math.abs(share) > 0);
      });
    }
  }
}

/** Tests of what a panel row has, under the variables' present means. Unless `screened`, any level or value passes. */
function rowTests(
  context: Context,
  screened: boolean,
): Record<"opens" | "ready" | "starts" | "moves", (row: number) => boolean> {
  const { specification, variables, recipe } = context;
  const has = (scopes: RowScope[], onlyLags = false): Uint8Array => {
    const read = specification.requirements.filter(({ scope }) => scopes.includes(scope)).map((each) => each.variable);
    const rows = observedRows(
      read.filter((each) => !isMeanOfAll(each) && (!onlyLags || isLagged(each))),
      variables,
    );
    if (screened && !onlyLags) clearUnreadable(context, scopes, rows);
    return rows;
  };
  const columnsOf = (design: DesignRecipe | undefined, keep: (column: ColumnRecipe) => boolean): Float64Array[] =>
    design?.columns.filter(keep).map((column) => variables.column(column, design.factors).values) ?? [];
  const isAdded = ({ product }: ColumnRecipe): boolean => product.every((part) => !("variable" in part));
  const added = [recipe.main, ...Object.values(recipe.sides)].flatMap((design) => columnsOf(design, isAdded));
  // A first-wave equation has seen few of the waves, and a row at another is passed over rather than refused.
  const opening = columnsOf(recipe.sides.firstWave, () => true);
  const present = (columns: Float64Array[], row: number): boolean => columns.every((x) => Number.isFinite(x[row]));
  const [always, later, lags] = [has(["row", "constant"]), has(["laterWave"]), has(["laterWave"], true)];
  const [first, step] = [has(["first"]), has(["step"])];
  return {
    opens: (row) => !lags[row],
    ready: (row) => always[row] === 1 && present(added, row) && (lags[row] ? later[row] === 1 : present(opening, row)),
    starts: (row) => first[row] === 1,
    moves: (row) => step[row] === 1,
  };
}

/** What the fit's own rules made of the rows, and whether each new row needs the one before it. */
interface Narrowing {
  modelled: Uint8Array;
  firstRows: Uint8Array | null;
  /** The units that have a modelled row. */
  known: Set<number>;
  inSequence: boolean;
}

/** Of the wanted rows, those that have what the model reads. Marks the first waves among them in `firstRows`. */
function narrow(context: Context, wanted: Uint8Array, narrowing: Narrowing, screened: boolean): Uint8Array {
  const { panel, variables } = context;
  const { modelled, firstRows, known, inSequence } = narrowing;
  const taken = wanted.slice();
  for (let changed = true; changed;) {
    changed = false;
    for (let unit = 0; unit < panel.ids.length; unit++) {
      const [from, to] = [panel.start[unit], panel.start[unit + 1]];
      if (!known.has(unit)) variables.scope.timeline!.modelled.set(taken.subarray(from, to), from);
    }
    variables.forgetAll();
    const { opens, ready, starts, moves } = rowTests(context, screened);
    for (let unit = 0; unit < panel.ids.length; unit++) {
      let begun = false;
      let broken = false;
      for (let row = panel.start[unit]; row < panel.start[unit + 1]; row++) {
        if (taken[row] && (broken || !ready(row) || !(begun ? moves(row) : known.has(unit) || starts(row)))) {
          taken[row] = 0;
          changed = true;
          // The rows after it would lag a response that nothing predicts.
          broken = inSequence;
        }
        if (taken[row] && firstRows) firstRows[row] = Number(opens(row));
        begun ||= taken[row] + modelled[row] > 0;
      }
    }
  }
  return taken;
}

/**
 * The modelled rows and, beside them, the rows without a response that can be predicted. A unit's means stay those of
 * its modelled rows, as in a fit; only a unit that has none takes them over its new rows.
 */
export function widen(context: Context, layout: Layout, { future, recorded }: Widening): Layout {
  const { panel, specification, values, variables } = context;
  const timeline = Object.assign(variables.scope.timeline!, { recorded });
  const modelled = timeline.modelled.slice();
  const absorbed = rowsAfterAbsorption(panel, specification, values, true);
  const isWanted = (row: number): boolean =>
    future ? future[row] === 1 : values.every((value) => Number.isNaN(value.values[row]));
  const wanted = modelled.map((_, row) => Number(isWanted(row) && !absorbed?.[row]));
  const firstRows = layout.firstRows?.slice() ?? null;
  if (future) putStandIns(context, future);
  const narrowing = { modelled, firstRows, known: new Set(layout.units), inSequence: future !== undefined };
  let taken = narrow(context, wanted, narrowing, true);
  // With nothing left to predict, the unseen level or the bad value is the error to report.
  if (!taken.includes(1) && (future || layout.rows.length === 0)) taken = narrow(context, wanted, narrowing, false);
  return layoutOfRows(
    panel,
    taken.map((isTaken, row) => isTaken | modelled[row]),
    firstRows,
  );
}
