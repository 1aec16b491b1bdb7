import type { Warning } from "../numeric/errors.js";
import { type Block, wrap } from "./layout.js";

/** The code follows the message, since the manual lists warnings by it. */
export function warningLines(warnings: Warning[]): Block {
  return warnings.flatMap(({ code, message }) => wrap(`${message} [${code}]`, "Warning: "));
}
