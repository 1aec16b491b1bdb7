import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { parse } from "csv-parse/sync";
import { readCsv } from "../data/read/csv.js";
import type { Table } from "../data/table.js";
import { PanelmixError } from "../numeric/errors.js";

async function readBytes(path: string): Promise<Buffer> {
  try {
    return await readFile(path);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR")
      throw new PanelmixError("file-not-found", `There is no file "${path}". Check the name and the current folder.`);
    if (code === "EISDIR") throw new PanelmixError("not-a-file", `"${path}" is a folder. Name a data file in it.`);
    throw new PanelmixError("unreadable-file", `Cannot read "${path}": ${message}`);
  }
}

/** Reads a comma-separated UTF-8 file into columns, ready for `panel()`. The path `-` is standard input. */
export async function readTable(path: string): Promise<Table> {
  if (path === "-") return readCsv(await buffer(process.stdin), "standard input", parse);
  return readCsv(await readBytes(path), `"${path}"`, parse);
}
