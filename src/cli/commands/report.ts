import { join } from "node:path";
import type { Command } from "commander";
import type { Panel } from "../../data/panel/panel.js";
import type { AnyFit } from "../../estimators/saved.js";
import { PanelmixError } from "../../numeric/errors.js";
import type { DataFlags } from "../data-flags.js";
import { loadAnyFit, loadPanelFor, takeFitAndData } from "../inputs.js";
import { checkApart, checkPageName, makeFolder } from "../output-paths.js";
import { printLines, printWarnings } from "../output.js";
import { shellCommand } from "../shell.js";

interface Flags extends Partial<DataFlags> {
  output?: string;
  svg?: string;
  title?: string;
}

const EXAMPLE = `
Examples:
  panelmix report chain.json males.csv -o chain.html
  panelmix report chain.json males.csv --svg figures`;

/** The page, with the command as it is typed where panelmix is installed: a reader has no use for this copy's path. */
export async function reportPage(fit: AnyFit, data: Panel, args: string[], title?: string): Promise<string> {
  const { report } = await import("../../report/html/report.js");
  const command = `panelmix${shellCommand(args).join("\n").slice(shellCommand([])[0].length)}`;
  return report(fit, data, { title, command });
}

/** Every path is checked before any is written. */
async function writePlots(fit: AnyFit, data: Panel, folder: string, inputs: string[], page?: string): Promise<void> {
  const { plots } = await import("../../report/plots/plots.js");
  const { checkOutputPath, writeWhole } = await import("../../node/write-file.js");
  const files = Object.entries(await plots(fit, data)).map(([name, svg]) => [join(folder, `${name}.svg`), svg]);
  await makeFolder(folder);
  for (const [path] of files) {
    await checkOutputPath(path, ...inputs);
    await checkApart(path, page, "--output");
  }
  for (const [path, svg] of files) await writeWhole(path, `${svg}\n`);
}

/** `args` is the command that the page shows. */
export async function runReport(fitPath: string, dataPath: string, flags: Flags, args: string[]): Promise<void> {
  const { output, svg, title } = flags;
  if (fitPath === "-" && dataPath === "-")
    throw new PanelmixError("bad-option", "The fit and the data cannot both be standard input. Name a file for one.");
  const { checkOutputPath, writeWhole } = await import("../../node/write-file.js");
  if (output !== undefined) checkPageName(output);
  if (output !== undefined) await checkOutputPath(output, fitPath, dataPath);
  const fit = await loadAnyFit(fitPath);
  const data = await loadPanelFor(fit, dataPath, flags);
  if (svg !== undefined) await writePlots(fit, data, svg, [fitPath, dataPath], output);
  if (output !== undefined) await writeWhole(output, await reportPage(fit, data, args, title));
  else if (svg === undefined) await printLines([(await reportPage(fit, data, args, title)).trimEnd()]);
  if (!fit.converged)
    printWarnings([{ code: "not-converged", message: "These pictures come from a fit that did not converge." }]);
}

export function addReport(parent: Command): void {
  takeFitAndData(parent.command("report").description("draw a fit as one HTML page, or as SVG files"))
    .optionsGroup("Options:")
    .option("-o, --output <file>", "write the page here, in place of standard output")
    .option("--svg <folder>", "write each plot here as SVG; the page is then written only with --output")
    .option("--title <text>", "the page's heading (default: the kind of model)")
    .addHelpText("after", EXAMPLE)
    .action((fitPath: string, dataPath: string, flags: Flags) => runReport(fitPath, dataPath, flags, parent.args));
}
