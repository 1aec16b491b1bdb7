import { type Block, wrap } from "../layout.js";
import type { Grid } from "./grid.js";

/** Columns are set to the right, where a closing parenthesis hangs outside so that the digits stay in line. */
export function textTable({ header, estimates, statistics, notes }: Grid): Block {
  const hang = (row: string[]): string[] =>
    row.map((cell, j) => (j === 0 || /^\(.*\)$/.test(cell) ? cell : `${cell} `));
  const sections = [[header], estimates, statistics].map((rows) => rows.map(hang));
  const widths = header.map((_, j) => Math.max(...sections.flat().map((row) => row[j].length)));
  const line = (row: string[]): string =>
    row.map((cell, j) => (j === 0 ? cell.padEnd(widths[j]) : cell.padStart(widths[j]))).join("  ");
  const rule = "-".repeat(line(sections[0][0]).length);
  const body = sections.flatMap((rows) => [...rows.map((row) => line(row).trimEnd()), rule]);
  return [...body, ...notes.flatMap((note) => wrap(note))];
}
