import { fstatSync, writeSync } from "node:fs";
import { PanelmixError, type Warning } from "../numeric/errors.js";
import { printable, printableLines } from "../report/printable.js";
import type { Result } from "../report/summary.js";
import { warningLines } from "../report/warnings.js";
import { inFlagTerms } from "./flags.js";

/** Characters written at once. A large panel's output would not fit in one string. */
const CHUNK = 1 << 16;
const LONGEST_LINE = 1 << 24;

/** Node's own stream takes a short write to a file, as on a full disk, for a whole one. */
function writeToFile(text: string): void {
  const bytes = Buffer.from(text);
  try {
    for (let at = 0; at < bytes.length;) at += writeSync(process.stdout.fd, bytes, at);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause =
      code === "ENOSPC" || code === "EDQUOT"
        ? "the disk is full"
        : code === "EFBIG"
          ? "the file is at its size limit"
          : message;
    throw new PanelmixError("unwritable-file", `The output is incomplete: ${cause}. Make room, or write it elsewhere.`);
  }
}

function isFile(): boolean {
  return process.stdout.fd !== undefined && fstatSync(process.stdout.fd).isFile();
}

/**
 * Resolves once the text is handed over: to false if nobody is reading any more. A file or pipe gets the data's own
 * characters, so that ids still match, and a terminal gets nothing that it would obey.
 */
async function write(text: string): Promise<boolean> {
  if (isFile()) {
    writeToFile(text);
    return true;
  }
  const shown = process.stdout.isTTY ? printableLines(text) : text;
  return new Promise((resolve) => process.stdout.write(shown, (error) => resolve(!error)));
}

export async function printLines(lines: Iterable<string>): Promise<void> {
  let pending = "";
  for (const line of lines) {
    pending += `${line}\n`;
    if (pending.length < CHUNK) continue;
    if (!(await write(pending))) return;
    pending = "";
  }
  await write(pending);
}

export function toJson(result: object): string {
  return JSON.stringify(result, null, 2);
}

/** A JSON array with one row to a line. */
export function* jsonRows(rows: Iterable<object>): Generator<string> {
  yield "[";
  let last: string | undefined;
  for (const row of rows) {
    if (last) yield `${last},`;
    last = `  ${JSON.stringify(row)}`;
  }
  if (last) yield last;
  yield "]";
}

/** A JSON object of columns, on one line unless it has many cells. */
export function* jsonColumns(table: Record<string, unknown[]>): Generator<string> {
  let line = "{";
  for (const [j, [name, cells]] of Object.entries(table).entries()) {
    line += `${j > 0 ? "," : ""}${JSON.stringify(name)}:[`;
    for (let at = 0; at < cells.length; at += CHUNK) {
      line += `${at > 0 ? "," : ""}${JSON.stringify(cells.slice(at, at + CHUNK)).slice(1, -1)}`;
      if (line.length < LONGEST_LINE) continue;
      yield line;
      line = "";
    }
    line += "]";
  }
  yield `${line}}`;
}

export function printWarnings(warnings: Warning[]): void {
  const reworded = warnings.map(({ code, message }) => ({ code, message: printable(inFlagTerms(message)) }));
  if (warnings.length > 0) process.stderr.write(`\n${warningLines(reworded).join("\n")}\n`);
}

/** The result goes to standard output. Its warnings go to standard error, and so are left out of the summary. */
export async function printResult(result: Result, json = false): Promise<void> {
  if (json) await printLines([toJson(result)]);
  else {
    const { summary } = await import("../report/summary.js");
    await printLines([summary({ ...result, warnings: [] })]);
  }
  printWarnings(result.warnings);
}
