import { PanelmixError } from "../../numeric/errors.js";
import type { Column } from "../table/column.js";
import { type Cell, toColumns } from "../table/input.js";
import { createTable, type Source, type Table } from "../table/table.js";

const strictUtf8 = new TextDecoder("utf-8", { fatal: true });

/** The decimal `unscaled` × 10^-`scale`. A whole one stays exact, since databases export ids as decimals. */
export function decimalCell(unscaled: bigint, scale: number): number | bigint {
  const value = Number(`${unscaled}e${-scale}`);
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER || scale < 0) return value;
  const unit = 10n ** BigInt(scale);
  return unscaled % unit === 0n ? unscaled / unit : value;
}

/** Null unless the bytes are valid UTF-8. */
export function asUtf8(bytes: Uint8Array): string | null {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return null;
  }
}

/** Bytes as text, or in hexadecimal where they are not text, so that binary ids stay distinct. */
export function bytesCell(bytes: Uint8Array): string {
  return asUtf8(bytes) ?? `0x${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/** Cells as a column, by the rules for a user's own arrays. */
export function columnOfCells(name: string, cells: ArrayLike<Cell>): Column {
  return toColumns({ [name]: cells }).get(name)!;
}

/** A table of columns whose names come from a file. */
export function tableOfColumns(columns: [string, Column][], source?: Source): Table {
  if (!columns[0]?.[1].length) throw new PanelmixError("empty-data", "The file has no rows of numbers or text.");
  const names = new Set<string>();
  for (const [name] of columns) {
    if (names.has(name))
      throw new PanelmixError("duplicate-column", `The file has two columns named "${name}". Rename one.`);
    names.add(name);
  }
  return createTable(columns, source);
}
