import { PanelmixError } from "../../numeric/errors.js";
import { isMissingMarker } from "./missing.js";
import { parseNumber } from "./number-style.js";

/** How many rows with content are examined to find the delimiter and the header. */
export const SAMPLE_ROWS = 200;

/** A row near the top of a file that is not empty. */
export interface SampleRow {
  cells: string[];
  line: number;
}

export function noData(name: string): PanelmixError {
  return new PanelmixError("empty-data", `${name} has no data. It needs a line of column names, then a line per row.`);
}

/** The most frequent count, or the largest of several. */
export function commonest(counts: number[]): number {
  const tally = new Map<number, number>();
  for (const count of counts) tally.set(count, (tally.get(count) ?? 0) + 1);
  return [...tally].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

function filled({ cells }: SampleRow): number {
  return cells.reduce((count, cell) => count + Number(cell !== ""), 0);
}

function isValue(cell: string): boolean {
  return cell !== "" && (/^[+-]?[\d.,/:-]+$/.test(cell) || isMissingMarker(cell) || parseNumber(cell) !== null);
}

/**
 * Among the rows above the first that holds values, the one that names most columns. Titles lose to it, and so does
 * a row of units below it, which then shows up as stray text instead of vanishing.
 */
function bestRow(rows: SampleRow[]): number {
  const width = commonest(rows.map(({ cells }) => cells.length));
  const typical = commonest(rows.slice(rows.length >> 1).map(filled));
  const isBroad = (row: SampleRow): boolean => 2 * filled(row) > typical;
  const fits = (row: SampleRow): boolean => row.cells.length >= width - 1 && filled(row) <= width && isBroad(row);
  const isComment = ({ cells }: SampleRow): boolean => /^#(\s|$)/.test(cells[0]);
  const isData = (row: SampleRow): boolean => row.cells.length >= width && !isComment(row) && row.cells.some(isValue);
  const first = rows.findIndex((row) => fits(row) && !isComment(row));
  const firstData = rows.findIndex((row, index) => index > first && isData(row) && filled(row) > 1);
  const broad = Math.max(0, rows.findIndex(isBroad));
  if (first < 0) return broad;
  // A first row of values means that the header is above it, however badly it fits.
  if (first > broad && rows[first].cells.filter(isValue).length >= filled(rows[first]) / 2 && isData(rows[first]))
    if (!/^\D/.test(rows[first].cells[0])) return rows.findLastIndex((row, index) => index < first && isBroad(row));
  const named = (row: SampleRow): number => filled(row) + Number(row.cells[0] === "");
  let best = first;
  for (let index = first + 1; index < firstData; index++) {
    const row = rows[index];
    const isSetOff = row.line > rows[index - 1].line + 1;
    if (fits(row) && !isComment(row) && named(row) + Number(isSetOff) > named(rows[best])) best = index;
  }
  return best;
}

/** The position of the row that names the columns. */
export function findHeader(rows: SampleRow[], name: string): number {
  if (rows.length === 0) throw noData(name);
  const index = bestRow(rows);
  const { cells, line } = rows[index];
  if (cells.every((cell) => cell === "" || parseNumber(cell)))
    throw new PanelmixError(
      "no-header",
      `Line ${line} of ${name} holds numbers where the column names should be. Add a line of names above it.`,
    );
  return index;
}

/** Column names on one line, as a formula can spell them. */
export function columnNames(cells: string[]): string[] {
  return cells.map((cell) => cell.replace(/\s+/g, (blank) => (/[\r\n\u00a0]/.test(blank) ? " " : blank)).normalize());
}
