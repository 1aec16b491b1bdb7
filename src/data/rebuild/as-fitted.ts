import { columnsOf } from "../formula/inspect.js";
import { parseVariable } from "../formula/parse.js";
import type { Recipe } from "../frame/recipe.js";
import type { Panel } from "../panel/panel.js";
import { withIsoDates } from "../table/dates.js";
import { levelOrderOf, withLevelOrder } from "../table/level-order.js";

/** The categories that a fit knows of each column that it took as a factor or a response. */
function knownLevels({ main, sides, responses }: Recipe): Map<string, string[]> {
  const known = new Map(responses.map(({ name, levels, allLevels }) => [name, allLevels ?? levels ?? []]));
  for (const { variable, levels } of [main, ...Object.values(sides)].flatMap(({ factors }) => factors)) {
    const names = columnsOf(parseVariable(variable).expression);
    if (names.length === 1) known.set(names[0], [...(known.get(names[0]) ?? []), ...levels]);
  }
  return known;
}

/** A fit's own spelling of the levels that other data may spell otherwise: dates, and letters with accents. */
function spellingsOf(levels: string[]): Map<string, string> {
  const dates = withIsoDates(levels, "when-order-agrees");
  const others = levels.flatMap((level, at) =>
    [dates?.[at] ?? level, level.normalize(), level.normalize("NFD")].map((other): [string, string] => [other, level]),
  );
  const own = new Set(levels);
  return new Map(others.filter(([other]) => !own.has(other)));
}

/** Data whose categories are spelled and ordered as those of a fit were. */
export function asFitted(data: Panel, recipe: Recipe): Panel {
  const known = knownLevels(recipe);
  const orders = new Map(recipe.orders);
  const columns = new Map(data.columns);
  let isChanged = false;
  for (const [name, column] of data.columns) {
    if (!Array.isArray(column)) continue;
    const spellings = spellingsOf(known.get(name) ?? []);
    const order = orders.get(name);
    const isRespelled = spellings.size > 0 && column.some((cell) => spellings.has(cell!));
    if (!isRespelled && String(order) === String(levelOrderOf(column))) continue;
    columns.set(
      name,
      withLevelOrder(
        column.map((cell) => spellings.get(cell!) ?? cell),
        order,
      ),
    );
    isChanged = true;
  }
  return isChanged ? { ...data, columns } : data;
}
