import type { Table } from "../../src/data/table/table.js";
import { valueLabelsOf } from "../../src/data/table/value-labels.js";
import { fixture } from "./format-files.js";

export interface Contents {
  cells: Record<string, (number | string | null)[]>;
  labels: Record<string, Record<string, string>>;
}

export const sample = (name: string): Buffer => fixture(`statistical/${name}`);

export const asHavenReads = (name: string): Contents => JSON.parse(sample("haven.json").toString())[name];

/** A table in the shape of haven.json. */
export function contents(table: Table): Contents {
  const { cells, labels }: Contents = { cells: {}, labels: {} };
  for (const [name, column] of Object.entries(table)) {
    cells[name] = [...column].map((cell) => (Number.isNaN(cell) ? null : cell));
    const set = valueLabelsOf(column);
    if (set) labels[name] = Object.fromEntries(set);
  }
  return { cells, labels };
}

/** A copy of a file with other bytes, one to a character, where `old` first occurs. */
export function replaced(file: Buffer, old: string, bytes: string): Buffer {
  const copy = Buffer.from(file);
  copy.write(bytes, file.indexOf(old, 0, "latin1"), "latin1");
  return copy;
}
