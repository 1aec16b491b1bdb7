import { type AnyFit, checkAnyFit } from "../../estimators/saved.js";
import { PanelmixError } from "../../numeric/errors.js";
import { checkOptions } from "../../result/option-rules.js";
import { formatCount } from "../numbers.js";
import { compare } from "./comparison.js";
import { csvTable } from "./csv.js";
import { gridOf } from "./grid.js";
import { latexTable } from "./latex.js";
import { markdownTable } from "./markdown.js";
import { type TableOptions, tableRules } from "./options.js";
import { textTable } from "./text.js";

const printers = { text: textTable, markdown: markdownTable, latex: latexTable };

/**
 * Fits of any estimators side by side: estimates with their standard errors, sample sizes, measures of fit, and the
 * fits' warnings as notes. Names from the data are escaped for the format.
 *
 * @example
 * console.log(table([pooled, chain], { format: "latex", names: ["Pooled", "Latent Markov"] }));
 */
export function table(fits: AnyFit[], options: TableOptions = {}): string {
  if (!Array.isArray(fits) || fits.length === 0) {
    throw new PanelmixError("bad-argument", "A table needs a list of one or more fits, as in table([first, second]).");
  }
  const checked = Array.from(fits, checkAnyFit);
  const { format = "text", names = checked.map((_, i) => `(${i + 1})`) } = checkOptions(options, tableRules);
  if (names.length !== fits.length) {
    const counts = `${formatCount(names.length, "heading")} for ${formatCount(fits.length, "fit")}`;
    throw new PanelmixError("bad-option", `The names give ${counts}. Give one for each fit.`);
  }
  const comparison = compare(checked, names);
  return (format === "csv" ? csvTable(comparison) : printers[format](gridOf(comparison))).join("\n");
}
