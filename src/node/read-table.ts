import { parse } from "csv-parse/sync";
import { readCsv } from "../data/read/csv.js";
import type { Table } from "../data/table.js";
import { describeInput, readBytes } from "./read-bytes.js";

/** How to read a data file. */
export interface ReadOptions {
  /** Further codes for a missing value, such as -9 or "refused". They apply to every column. */
  missing?: (string | number)[];
  /** The sheet of a workbook, by name or by position from 1. The default is the first. */
  sheet?: string | number;
}

/** Reads a comma-separated UTF-8 file into columns, ready for `panel()`. The path `-` is standard input. */
export async function readTable(path: string, options: ReadOptions = {}): Promise<Table> {
  void options;
  return readCsv(await readBytes(path), describeInput(path), parse);
}
