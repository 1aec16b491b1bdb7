import { fstatSync } from "node:fs";
import { open, stat } from "node:fs/promises";
import { type ByteSource, CHUNK_BYTES, type Chunks, whole } from "../data/read/bytes/chunks.js";
import { MAX_TEXT_BYTES } from "../data/read/format-faults.js";
import { PanelmixError } from "../numeric/errors.js";

/** What a message calls the input at this path. */
export function describeInput(path: string): string {
  return path === "-" ? "standard input" : `"${path}"`;
}

export function unreadable(path: string, error: unknown): PanelmixError {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === "ENOENT" || code === "ENOTDIR")
    return new PanelmixError("file-not-found", `There is no file "${path}". Check the name and the current folder.`);
  if (code === "EISDIR") return new PanelmixError("not-a-file", `"${path}" is a folder. Name a file in it.`);
  return new PanelmixError("unreadable-file", `Cannot read ${describeInput(path)}: ${message}`);
}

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

/** Undefined for a pipe, and for a file that reading will show to be at fault. */
async function sizeOf(path: string): Promise<number | undefined> {
  try {
    const stats = path === "-" ? fstatSync(0) : await stat(path);
    return stats.isFile() ? stats.size : undefined;
  } catch {
    return undefined;
  }
}

/** A file, or standard input if the path is `-`. It is opened when its first chunk is asked for. */
export async function sourceAt(path: string): Promise<ByteSource> {
  return { name: describeInput(path), size: await sizeOf(path), chunks: chunksOf(path) };
}

/** The contents of a file that should hold a fit or a model. */
export async function readBytes(path: string): Promise<Uint8Array> {
  return whole(await sourceAt(path), (size) => {
    if (size <= MAX_TEXT_BYTES) return;
    throw new PanelmixError(
      "file-too-large",
      `${describeInput(path)} is over the limit of ${MAX_TEXT_BYTES / 1e6} MB for a fit or a model. ` +
        "Give the file that panelmix fit --save wrote, and then the data.",
    );
  });
}
