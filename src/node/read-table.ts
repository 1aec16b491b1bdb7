import { type Chunks, copies, HEAD_BYTES } from "../data/read/bytes/chunks.js";
import { readSource } from "../data/read/bytes/pipeline.js";
import { checkReadOptions, type ReadOptions } from "../data/read/options.js";
import type { Table } from "../data/table/table.js";
import { PanelmixError } from "../numeric/errors.js";
import { sourceAt } from "./read-bytes.js";

export type { ReadOptions };

/** Unlike the web's `DecompressionStream`, zlib takes joined streams, as bgzip and `cat` write them. */
async function* gunzip(chunks: Chunks): Chunks {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  // An error in any stage also ends the last, and surfaces here.
  yield* pipeline(copies(chunks), createGunzip({ chunkSize: HEAD_BYTES }), () => {});
}

/**
 * Reads a data file into columns, ready for `panel()`. The format and any gzip or zip compression are found from the
 * content, not the name. The path `-` is standard input.
 */
export async function readTable(path: string, options: ReadOptions = {}): Promise<Table> {
  if (typeof path !== "string") {
    const message = "readTable() needs the path of a file. For bytes or a Blob, use parseTable() from panelmix.";
    throw new PanelmixError("bad-option", message);
  }
  checkReadOptions("readTable", options);
  return readSource(await sourceAt(path), options, gunzip);
}
