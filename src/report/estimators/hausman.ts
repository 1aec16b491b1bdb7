import type { HausmanTest } from "../../estimators/hausman.js";
import { type Block, table } from "../layout.js";
import { ABSENT, formatNumber } from "../numbers.js";

/** Both fits' common slopes, side by side. */
export function hausmanTable({ slopes }: HausmanTest): Block {
  const rows = slopes.map(({ term, fixed, random, difference, se }) => [
    term,
    ...[fixed, random, difference].map(formatNumber),
    se === null ? ABSENT : formatNumber(se),
  ]);
  return table(["", "Fixed", "Random", "Difference", "Std. error"], rows);
}
