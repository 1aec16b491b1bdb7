import type { Warning } from "../numeric/errors.js";
import { printable, printableLines } from "../report/printable.js";
import type { Result } from "../report/summary.js";
import { warningLines } from "../report/warnings.js";
import { inFlagTerms } from "./flags.js";

/** Characters written at once. A large panel's output would not fit in one string. */
const CHUNK = 1 << 16;

/**
 * Resolves once the text is handed over: to false if nobody is reading any more. A file or pipe gets the data's own
 * characters, so that ids still match, and a terminal gets nothing that it would obey.
 */
function write(text: string): Promise<boolean> {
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
export function* jsonRows(rows: object[]): Generator<string> {
  yield "[";
  for (let i = 0; i < rows.length; i++) yield `  ${JSON.stringify(rows[i])}${i < rows.length - 1 ? "," : ""}`;
  yield "]";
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
