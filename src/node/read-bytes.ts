import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { PanelmixError } from "../numeric/errors.js";

/** What a message calls the input at this path. */
export function describeInput(path: string): string {
  return path === "-" ? "standard input" : `"${path}"`;
}

/** The contents of a file, or of standard input if the path is `-`. */
export async function readBytes(path: string): Promise<Buffer> {
  if (path === "-") return buffer(process.stdin);
  try {
    return await readFile(path);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR")
      throw new PanelmixError("file-not-found", `There is no file "${path}". Check the name and the current folder.`);
    if (code === "EISDIR") throw new PanelmixError("not-a-file", `"${path}" is a folder. Name a file in it.`);
    throw new PanelmixError("unreadable-file", `Cannot read "${path}": ${message}`);
  }
}
