import { open } from "node:fs/promises";
import { detectFormat, readFormat } from "../data/read/formats.js";
import { MissingCodes } from "../data/read/missing.js";
import { DelimitedReader } from "../data/read/text/delimited.js";
import type { Table } from "../data/table/table.js";
import { PanelmixError } from "../numeric/errors.js";
import { describeInput, unreadable } from "./read-bytes.js";

/** How to read a data file. */
export interface ReadOptions {
  /** Further codes for a missing value, such as -9 or "refused". They apply to every column but `keys`; -9 also matches -9.0. */
  missing?: (string | number)[];
  /** Columns that `missing` leaves alone, such as an id that can be 99. */
  keys?: string[];
  /** The sheet of a workbook, by name or by position from 1. Needed when several hold data. */
  sheet?: string | number;
}

type Chunks = AsyncGenerator<Uint8Array, void>;

const CHUNK_BYTES = 1 << 20;
const HEAD_BYTES = 1 << 16;
const GIGABYTE = 2 ** 30;
const MAX_INFLATED_BYTES = 4 * GIGABYTE;
/** For the formats that are read whole. */
const MAX_WHOLE_BYTES = 2 * GIGABYTE;

/** A chunk is valid only until the next is asked for. */
async function* chunksOf(path: string): Chunks {
  try {
    if (path === "-") return yield* process.stdin;
    const file = await open(path);
    try {
      const buffer = new Uint8Array(CHUNK_BYTES);
      for (let size: number; (size = (await file.read(buffer, 0, CHUNK_BYTES)).bytesRead) > 0;)
        yield buffer.subarray(0, size);
    } finally {
      await file.close();
    }
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** The first bytes, and all the chunks again from the start. */
async function peek(chunks: Chunks): Promise<[Uint8Array, Chunks]> {
  const first: Uint8Array[] = [];
  for (let size = 0; size < HEAD_BYTES; size += first[first.length - 1].length) {
    const { done, value } = await chunks.next();
    if (done) break;
    first.push(new Uint8Array(value));
  }
  const start = Buffer.concat(first);
  async function* again(): Chunks {
    yield start;
    yield* chunks;
  }
  return [new Uint8Array(start.subarray(0, HEAD_BYTES)), again()];
}

async function* limited(chunks: Chunks, limit: number, what: string): Chunks {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > limit)
      throw new PanelmixError(
        "file-too-large",
        `${what} is over the limit of ${limit / GIGABYTE} GB. Give it as plain CSV.`,
      );
    yield chunk;
  }
}

async function* copies(chunks: Chunks): Chunks {
  for await (const chunk of chunks) yield new Uint8Array(chunk);
}

async function* inflated(chunks: Chunks, name: string): Chunks {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  try {
    // An error in any stage also ends the last, and surfaces here.
    yield* pipeline(copies(chunks), createGunzip({ chunkSize: HEAD_BYTES }), () => {});
  } catch (error) {
    if (error instanceof PanelmixError) throw error;
    const fault = (error as NodeJS.ErrnoException).code === "Z_BUF_ERROR" ? "ends too soon" : "is damaged";
    throw new PanelmixError("bad-gzip", `The gzip stream of ${name} ${fault}. Copy or compress the file again.`);
  }
}

async function whole(chunks: Chunks, name: string): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  for await (const chunk of copies(limited(chunks, MAX_WHOLE_BYTES, name))) parts.push(chunk);
  const bytes = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

function checkOptions(path: string, options: ReadOptions): void {
  const fault = (message: string): PanelmixError => new PanelmixError("bad-option", message);
  if (typeof path !== "string") throw fault("readTable() needs the path of a file.");
  if (typeof options !== "object" || options === null) throw fault("The options of readTable() must be an object.");
  const unknown = Object.keys(options).find((key) => !["missing", "keys", "sheet"].includes(key));
  if (unknown) throw fault(`readTable() has no option "${unknown}". Its options are missing, keys and sheet.`);
  if (!Array.isArray(options.keys ?? [])) throw fault("The option keys must be a list of columns' names.");
}

/**
 * Reads a data file into columns, ready for `panel()`. The format and any gzip compression are found from the
 * content, not the name. The path `-` is standard input.
 */
export async function readTable(path: string, options: ReadOptions = {}): Promise<Table> {
  checkOptions(path, options);
  const { sheet } = options;
  const missing = new MissingCodes(options.missing, options.keys);
  const name = describeInput(path);
  const source = chunksOf(path);
  try {
    let [head, chunks] = await peek(source);
    if (head[0] === 0x1f && head[1] === 0x8b)
      [head, chunks] = await peek(limited(inflated(chunks, name), MAX_INFLATED_BYTES, `Once inflated, ${name}`));
    const format = detectFormat(head);
    if (format) return missing.applyTo(await readFormat(await whole(chunks, name), format, { sheet }));
    if (sheet !== undefined)
      throw new PanelmixError("bad-option", `${name} is text, which has no sheets. Leave out the option sheet.`);
    const reader = new DelimitedReader(name, missing);
    for await (const chunk of chunks) reader.push(chunk);
    return reader.finish();
  } finally {
    await source.return();
  }
}
