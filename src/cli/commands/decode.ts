import { type Command, Option } from "commander";
import type { DecodeOptions } from "../../inference/decode.js";
import { decodedCsv } from "../../report/decoded.js";
import type { DataFlags } from "../data-flags.js";
import { loadFitAndPanel, takeFitAndData } from "../inputs.js";
import { jsonRows, printLines, printResult, printWarnings } from "../output.js";

interface Flags extends Partial<DataFlags>, DecodeOptions {
  summary?: boolean;
  json?: boolean;
}

const EXAMPLE = `
Examples:
  panelmix decode chain.json males.csv > paths.csv
  panelmix decode chain.json males.csv --summary`;

async function run(fitPath: string, dataPath: string, flags: Flags): Promise<void> {
  const [fit, data] = await loadFitAndPanel(fitPath, dataPath, flags);
  if (flags.summary) {
    const { pathSummary } = await import("../../inference/path-summary.js");
    return printResult(pathSummary(fit, data, { method: flags.method }), flags.json);
  }
  const { decodedRows } = await import("../../inference/decode.js");
  const rows = decodedRows(fit, data, { method: flags.method });
  await printLines(flags.json ? jsonRows(rows) : decodedCsv(rows, fit, [data.id, data.time]));
  if (!fit.converged) {
    printWarnings([{ code: "not-converged", message: "These paths come from a fit that did not converge." }]);
  }
}

export function addDecode(parent: Command): void {
  const method = new Option("--method <name>", "the likeliest path (default), or the likeliest state at each wave");
  takeFitAndData(parent.command("decode").description("write each unit's latent states, wave by wave, as CSV"))
    .optionsGroup("Options:")
    .addOption(method.choices(["viterbi", "posterior"]))
    .option("--summary", "in place of the rows: shares by state and wave, switches, and entropy")
    .option("--json", "print the rows or the summary as JSON")
    .addHelpText("after", EXAMPLE)
    .action(run);
}
