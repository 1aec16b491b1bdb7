import { isMeanOfAll } from "../formula/terms.js";
import type { Specification } from "../frame/parsed-request.js";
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

/** Tests of what a panel row has, under the variables' present means. */
function rowTests({
  specification,
  variables,
  recipe,
}: Context): Record<"opens" | "ready" | "starts" | "moves", (row: number) => boolean> {
  const has = (scopes: RowScope[], onlyLags = false): Uint8Array => {
    const read = specification.requirements.filter(({ scope }) => scopes.includes(scope)).map((each) => each.variable);
    return observedRows(
      read.filter((each) => !isMeanOfAll(each) && (!onlyLags || isLagged(each))),
      variables,
    );
  };
  const columnsOf = (design: DesignRecipe | undefined, keep: (column: ColumnRecipe) => boolean): Float64Array[] =>
    design?.columns.filter(keep).map((column) => variables.column(column, design.factors).values) ?? [];
  const isAdded = ({ product }: ColumnRecipe): boolean => product.every((part) => !("variable" in part));
  const added = [recipe.main, ...Object.values(recipe.sides)].flatMap((design) => columnsOf(design, isAdded));
  // A first-wave equation has seen few of the waves, and a row at another is passed over rather than refused.
  const opening = columnsOf(recipe.sides.firstWave, () => true);
  const present = (columns: Float64Array[], row: number): boolean => columns.every((x) => !Number.isNaN(x[row]));
  const [always, later, lags] = [has(["row", "constant"]), has(["laterWave"]), has(["laterWave"], true)];
  const [first, step] = [has(["first"]), has(["step"])];
  return {
    opens: (row) => !lags[row],
    ready: (row) => always[row] === 1 && present(added, row) && (lags[row] ? later[row] === 1 : present(opening, row)),
    starts: (row) => first[row] === 1,
    moves: (row) => step[row] === 1,
  };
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
  const taken = modelled.map((_, row) => Number(isWanted(row) && !absorbed?.[row]));
  const firstRows = layout.firstRows?.slice() ?? null;
  const known = new Set(layout.units);
  if (future) putStandIns(context, future);
  for (let changed = true; changed;) {
    changed = false;
    for (let unit = 0; unit < panel.ids.length; unit++) {
      const [from, to] = [panel.start[unit], panel.start[unit + 1]];
      if (!known.has(unit)) timeline.modelled.set(taken.subarray(from, to), from);
    }
    variables.forgetAll();
    const { opens, ready, starts, moves } = rowTests(context);
    for (let unit = 0; unit < panel.ids.length; unit++) {
      let begun = false;
      let broken = false;
      for (let row = panel.start[unit]; row < panel.start[unit + 1]; row++) {
        if (taken[row] && (broken || !ready(row) || !(begun ? moves(row) : known.has(unit) || starts(row)))) {
          taken[row] = 0;
          changed = true;
          // The rows after it would lag a response that nothing predicts.
          broken = future !== undefined;
        }
        if (taken[row] && firstRows) firstRows[row] = Number(opens(row));
        begun ||= taken[row] + modelled[row] > 0;
      }
    }
  }
  return layoutOfRows(
    panel,
    taken.map((isTaken, row) => isTaken | modelled[row]),
    firstRows,
  );
}
