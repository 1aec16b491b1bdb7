#!/usr/bin/env node
import { spareAddressSpace } from "../node/address-space.js";
import { prepareHelp } from "./flags.js";
import { createProgram } from "./program.js";
import { reportFailure, STATUS } from "./status.js";

// A reader such as `head` may close its pipe early, which is no fault.
process.stderr.on("error", () => {});
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  process.stderr.write(`error: Cannot write the output: ${error.message}\n`, () => process.exit(STATUS.badInput));
});

// The status is set rather than exited with, since process.exit() would cut short what is still queued for a pipe.
spareAddressSpace();
const program = createProgram();
prepareHelp(process.argv.slice(2))
  .then(() => program.parseAsync())
  .catch((error: unknown) => (process.exitCode = reportFailure(error)));
