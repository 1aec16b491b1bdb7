import { parse } from "node:path";
import { type Command, Option } from "commander";
import type { AnyFit } from "../../estimators/saved.js";
import { PanelmixError } from "../../numeric/errors.js";
import type { TableOptions } from "../../report/table/options.js";
import { loadAnyFit } from "../inputs.js";
import { printLines, printWarnings } from "../output.js";
import { STATUS } from "../status.js";
import { parseNames } from "../values.js";

const EXAMPLE = `
Examples:
  panelmix table pooled.json chain.json
  panelmix table pooled.json chain.json --names "Pooled,Latent Markov" --format latex > table.tex`;

/** The files' names without folder or extension, unless that would give two files one heading. */
function headings(paths: string[]): string[] {
  const stems = paths.map((path) => (path === "-" ? "input" : parse(path).name));
  return new Set(stems).size === new Set(paths).size ? stems : paths;
}

async function run(paths: string[], { format, names = headings(paths) }: TableOptions): Promise<void> {
  if (paths.indexOf("-") !== paths.lastIndexOf("-")) {
    throw new PanelmixError("bad-option", "Only one fit can be standard input. Name files for the others.");
  }
  const [{ table }, { comparisonWarnings }] = await Promise.all([
    import("../../report/table/table.js"),
    import("../../report/table/comparison.js"),
  ]);
  const fits: AnyFit[] = [];
  for (const path of paths) fits.push(await loadAnyFit(path));
  await printLines([table(fits, { format, names })]);
  // On a terminal the table's own notes have just shown them.
  if (!process.stdout.isTTY) printWarnings(comparisonWarnings(fits, names));
  if (fits.some(({ converged }) => !converged)) process.exitCode = STATUS.notConverged;
}

export function addTable(parent: Command): void {
  const format = new Option("--format <name>", "text is the default");
  parent
    .command("table")
    .description("set fits side by side, as text, Markdown, LaTeX or CSV")
    .argument("<fit...>", "files written by --save, of any estimator; - for standard input")
    .addOption(format.choices(["text", "markdown", "latex", "csv"]))
    .option("--names <list>", "the columns' headings, such as A,B (default: the files' names)", parseNames)
    .addHelpText("after", EXAMPLE)
    .action(run);
}
