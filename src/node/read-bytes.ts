import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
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

/** The contents of a file, or of standard input if the path is `-`. */
export async function readBytes(path: string): Promise<Buffer> {
  if (path === "-") return buffer(process.stdin);
  try {
    return await readFile(path);
  } catch (error) {
    throw unreadable(path, error);
  }
}
