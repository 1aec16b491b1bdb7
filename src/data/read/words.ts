import type { Column } from "../table/column.js";
import { withIsoDates } from "../table/dates.js";

type Words = (string | null)[];

const TRUTH = /^(true|false)$/i;
const ANSWER = /^(yes|no)$/i;

/** Yes and no keep their spelling unless the column has several of either. */
function withOneCase(cells: Words): Words {
  const spellings = new Set<string>();
  for (const cell of cells) if (cell !== null && cell.length <= 3 && ANSWER.test(cell)) spellings.add(cell);
  const folded = new Set([...spellings].map((cell) => cell.toLowerCase()));
  if (folded.size === spellings.size) return cells;
  return cells.map((cell) => (cell !== null && spellings.has(cell) ? (cell.length === 3 ? "yes" : "no") : cell));
}

/** A text column with TRUE and FALSE as 1 and 0, dates as ISO text, or yes and no in one case. Others are returned as is. */
export function typeWords(cells: Words): Column {
  if (cells.every((cell) => cell === null || TRUTH.test(cell)))
    return Float64Array.from(cells, (cell) => (cell === null ? NaN : Number(cell.length === 4)));
  return withIsoDates(cells, "when-order-agrees") ?? withOneCase(cells);
}
