import * as v from "valibot";
import { choice, type Rule } from "../../result/option-rules.js";

/** How `table` writes its fits. */
export interface TableOptions {
  /** Default: `text`, for a fixed-width font. */
  format?: "text" | "markdown" | "latex" | "csv";
  /** A heading for each fit. Default: `(1)`, `(2)` and so on. */
  names?: string[];
}

export const tableRules: Record<keyof TableOptions, Rule> = {
  format: choice("text", "markdown", "latex", "csv"),
  names: { schema: v.array(v.pipe(v.string(), v.nonEmpty())), expects: "a list of headings, one per fit" },
};
