import { type Command, Option } from "commander";
import type { PanelOptions } from "../../data/panel.js";
import type { DiagonalOptions } from "../../inference/diagonal.js";
import { addFlags } from "../flags.js";
import { loadFitAndPanel, takeFitAndData } from "../inputs.js";
import { printResult } from "../output.js";
import { threadsFlag, withProgress } from "../progress.js";
import { STATUS } from "../status.js";
import { parseNumber } from "../values.js";

interface Flags extends Partial<PanelOptions>, DiagonalOptions {
  threads?: number;
  json?: boolean;
}

const EXAMPLE = `
Examples:
  panelmix test diagonal chain.json males.csv
  panelmix test diagonal chain.json males.csv --method bootstrap --replicates 499`;

async function run(fitPath: string, dataPath: string, flags: Flags): Promise<void> {
  const { method, replicates, seed, threads, json } = flags;
  const [fit, data] = await loadFitAndPanel(fitPath, dataPath, flags);
  const { testDiagonal } = await import("../../inference/diagonal.js");
  const options = { method, replicates, seed };
  const test = await withProgress(threads, (runOptions) => testDiagonal(fit, data, options, runOptions));
  if (test.warnings.some(({ code }) => code === "not-converged")) process.exitCode = STATUS.notConverged;
  await printResult(test, json);
}

export function addTestDiagonal(parent: Command): void {
  const method = new Option("--method <name>", "auto, the default, takes the chi-bar-squared where it is valid");
  const command = takeFitAndData(parent.command("diagonal").description("test that no unit of a chain changes state"));
  command.optionsGroup("Options:").addOption(method.choices(["auto", "bootstrap"]));
  addFlags(command, "Options:", {
    replicates: ["count", parseNumber, "the size of the bootstrap (default: the fit's, or 199)"],
    seed: ["number", parseNumber, "for random starts and draws (default: the fit's)"],
    threads: threadsFlag,
    json: ["print the test as JSON"],
  });
  command.addHelpText("after", EXAMPLE).action(run);
}
