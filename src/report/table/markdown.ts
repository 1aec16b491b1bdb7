import type { Block } from "../layout.js";
import type { Grid } from "./grid.js";

/** What would end a cell or start markup, HTML, a citation or mathematics. An underscore within a word does nothing. */
const MARKUP = /[\\|*`[\]<>&~$^@]|(?<![a-z\d])_|_(?![a-z\d])/gi;

function escape(text: string): string {
  return text.replace(MARKUP, "\\$&");
}

export function markdownTable({ header, estimates, statistics, notes }: Grid): Block {
  const line = (cells: string[]): string => `| ${cells.join(" | ")} |`;
  const [head, ...body] = [header, ...estimates, ...statistics].map((row) => line(row.map(escape)));
  const alignment = line(header.map((_, j) => (j === 0 ? ":--" : "--:")));
  return [head, alignment, ...body, ...notes.flatMap((note) => ["", escape(note)])];
}
