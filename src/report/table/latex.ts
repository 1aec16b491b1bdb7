import type { Block } from "../layout.js";
import type { Grid } from "./grid.js";

/** The default font has other glyphs in the places of < > | and ", and joins some pairs such as -- and !`. */
const replacements: Record<string, string> = {
  "\\": "\\textbackslash{}",
  "~": "\\textasciitilde{}",
  "^": "\\textasciicircum{}",
  "<": "\\textless{}",
  ">": "\\textgreater{}",
  "|": "\\textbar{}",
  '"': '\\texttt{"}',
  "`": "\\textasciigrave{}",
  "-": "-{}",
};

function escape(text: string): string {
  return text.replace(/[\\~^<>|"`&%$#_{}]|-(?=-)/g, (character) => replacements[character] ?? `\\${character}`);
}

/** A number is set as mathematics, for its minus sign. */
function valueCell(text: string): string {
  if (!/^\(?[<-]?\d+(\.\d+)?(e[+-]\d+)?\)?$/.test(text)) return escape(text);
  return `$${text.replace(/e\+?(-?\d+)/, " \\times 10^{$1}")}$`;
}

function line(cells: string[]): string {
  // The \\ that ends the row above would take a leading [ or * as its own argument.
  return `${cells.join(" & ").replace(/^\s*[[*]/, "{}$&")} \\\\`;
}

/** A `tabular` and its notes, which need no package. */
export function latexTable({ header, estimates, statistics, notes }: Grid): Block {
  const row = ([label, ...cells]: string[]): string => line([escape(label), ...cells.map(valueCell)]);
  const sections = [[line(header.map(escape))], estimates.map(row), statistics.map(row)];
  return [
    `\\begin{tabular}{l${"r".repeat(header.length - 1)}}`,
    "\\hline",
    ...sections.flatMap((lines) => [...lines, "\\hline"]),
    "\\end{tabular}",
    ...notes.flatMap((note) => ["", `{\\footnotesize\\noindent ${escape(note)}\\par}`]),
  ];
}
