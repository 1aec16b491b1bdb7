import type { Command } from "commander";
import type { InvarianceOptions } from "../../estimators/fixed/options.js";
import { checkOptions, type Rule } from "../../result/option-rules.js";
import type { DataFlags } from "../data-flags.js";
import { addFlags, valuesOf } from "../flags.js";
import { loadPanel, takeData } from "../inputs.js";
import { printResult } from "../output.js";
import { withProgress } from "../progress.js";
import { STATUS } from "../status.js";
import { invarianceFlags } from "./fixed.js";

const EXAMPLE = `
Examples:
  panelmix test invariance males.csv "union ~ married + log_wage" --id id --time year
  panelmix test invariance males.csv "log_wage ~ union + married" --id id --time year --family gaussian`;

async function loadRules(): Promise<Record<keyof InvarianceOptions, Rule>> {
  return (await import("../../estimators/fixed/options.js")).invarianceRules;
}

async function run(dataPath: string, formula: string, flags: DataFlags & { json?: boolean }): Promise<void> {
  const given = { formula, ...valuesOf(invarianceFlags, flags) } as InvarianceOptions;
  const options = checkOptions(given, await loadRules(), ["formula"]);
  const data = await loadPanel(dataPath, flags);
  const { testInvariance } = await import("../../estimators/fixed/invariance.js");
  const test = await withProgress(undefined, (runOptions) => testInvariance(data, options, runOptions));
  if (!test.conditional.converged || !test.pairwise.converged) process.exitCode = STATUS.notConverged;
  await printResult(test, flags.json);
}

export function addInvariance(parent: Command): void {
  const command = parent.command("invariance").description("test that the units' effects are constant over time");
  takeData(command).argument("<formula>", 'in R\'s notation, within quotes: "y ~ x1 + x2"');
  addFlags(command, "Model:", invarianceFlags, loadRules);
  addFlags(command, "Output:", { json: ["print the test as JSON"] });
  command.addHelpText("after", EXAMPLE).action(run);
}
