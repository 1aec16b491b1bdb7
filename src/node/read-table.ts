import { parse } from "csv-parse/sync";
import { readCsv } from "../data/read/csv.js";
import type { Table } from "../data/table.js";
import { describeInput, readBytes } from "./read-bytes.js";

/** Reads a comma-separated UTF-8 file into columns, ready for `panel()`. The path `-` is standard input. */
export async function readTable(path: string): Promise<Table> {
  return readCsv(await readBytes(path), describeInput(path), parse);
}
