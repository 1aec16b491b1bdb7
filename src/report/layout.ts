export const PAGE_WIDTH = 100;
const GAP = "  ";

/** Lines that belong together. */
export type Block = string[];

/** The cells of a table's row; or a heading, which takes no part in the columns' widths. */
export type Row = string[] | string;

function widest(texts: string[]): number {
  return texts.reduce((width, text) => Math.max(width, text.length), 0);
}

/** Breaks text at spaces. The first line starts with `lead`, and the others are indented as far. */
export function wrap(text: string, lead = ""): Block {
  const lines: string[] = [];
  for (const word of text.trim().split(/\s+/)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && longer.length <= PAGE_WIDTH) lines[lines.length - 1] = longer;
    else lines.push((lines.length === 0 ? lead : " ".repeat(lead.length)) + word);
  }
  return lines;
}

/** Labelled values, one under another. A value under an empty label continues the one above. */
export function labelled(entries: Entry[]): Block {
  const width = widest(entries.map(([label]) => label)) + 1 + GAP.length;
  return entries.flatMap(([label, value]) => wrap(value, (label && `${label}:`).padEnd(width)));
}

/** Pads numbers to one width, with their decimal points in line. Other cells stay as they are. */
export function alignDecimals(cells: string[]): string[] {
  const tails = cells.map((cell) => /^[<-]?\d+(\.\S*)$/.exec(cell)?.[1]);
  const width = widest(tails.map((tail) => tail ?? ""));
  const padded = cells.map((cell, i) => cell + " ".repeat(width - (tails[i]?.length ?? width)));
  return padded.map((cell) => cell.padStart(widest(padded)));
}

/** The first column is set to the left, and the others to the right, with their decimal points in line. */
export function table(header: string[], rows: Row[]): Block {
  const body = rows.filter((row) => typeof row !== "string");
  const columns = header.map((title, j) => {
    const given = body.map((row) => row[j] ?? "");
    const cells = [title, ...(j === 0 ? given : alignDecimals(given))];
    const width = widest(cells);
    return cells.map((cell) => (j === 0 ? cell.padEnd(width) : cell.padStart(width)));
  });
  let next = 0;
  return [header, ...rows].map((row) => {
    if (typeof row === "string") return row;
    const i = next++;
    const cells = columns.map((column) => column[i]);
    return cells.join(GAP).trimEnd();
  });
}

/** A table whose columns continue below, with the first repeated, when they would overrun the page. */
export function wideTable(header: string[], rows: string[][]): Block {
  const fits = (block: Block): boolean => widest(block) <= PAGE_WIDTH;
  const upTo = (end: number): Block =>
    table(
      header.slice(0, end),
      rows.map((row) => row.slice(0, end)),
    );
  let end = 2;
  while (end < header.length && fits(upTo(end + 1))) end++;
  if (end >= header.length) return upTo(end);
  const rest = (row: string[]): string[] => [row[0], ...row.slice(end)];
  return [...upTo(end), "", ...wideTable(rest(header), rows.map(rest))];
}

/** The blocks that have any lines, with an empty line between them. */
export function page(blocks: Block[]): string {
  const filled = blocks.filter((block) => block.length > 0);
  return filled.map((block) => block.join("\n")).join("\n\n");
}

export type Entry = [label: string, value: string];
