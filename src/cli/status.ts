import { CommanderError } from "commander";
import { PanelmixError } from "../numeric/errors.js";
import { printable, printableLines } from "../report/printable.js";
import { inFlagTerms } from "./flags.js";

export const STATUS = { done: 0, bug: 1, badInput: 2, notConverged: 3 } as const;

/** Tells the user what went wrong, and returns the exit status. */
export function reportFailure(error: unknown): number {
  // Commander has already printed its message, or the help or version that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? STATUS.done : STATUS.badInput;
  if (error instanceof PanelmixError) {
    process.stderr.write(`error: ${printable(inFlagTerms(error.message))} [${error.code}]\n`);
    return STATUS.badInput;
  }
  const detail = printableLines(String(error instanceof Error ? error.stack : error));
  process.stderr.write(
    `error: This is a bug in panelmix. Please report it, with the command and this text.\n${detail}\n`,
  );
  return STATUS.bug;
}
