import { listLabels } from "../../data/table/labels.js";
import type { HausmanTest } from "../../estimators/hausman.js";
import { type Block, table, wrap } from "../layout.js";
import { ABSENT, formatNumber } from "../numbers.js";

/** Both fits' common slopes, side by side. */
export function hausmanTable({ slopes, leftOut }: HausmanTest): Block {
  const rows = slopes.map(({ term, fixed, random, difference, se }) => [
    term,
    ...[fixed, random, difference].map(formatNumber),
    se === null ? ABSENT : formatNumber(se),
  ]);
  const note = leftOut ? wrap(`Not compared, having no unit means of their own: ${listLabels(leftOut)}.`) : [];
  return [...table(["", "Fixed", "Random", "Difference", "Std. error"], rows), ...note];
}
