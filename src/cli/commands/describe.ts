import type { Command } from "commander";
import type { DataFlags } from "../data-flags.js";
import { addFlags } from "../flags.js";
import { loadPanel, takeData } from "../inputs.js";
import { printResult } from "../output.js";

const EXAMPLE = `
Examples:
  panelmix describe males.csv --id id --time year
  panelmix describe survey.xlsx --id person --time year --wide --missing -9,-8`;

async function run(dataPath: string, flags: DataFlags & { json?: boolean }): Promise<void> {
  const [data, { describe }] = await Promise.all([
    loadPanel(dataPath, flags),
    import("../../data/describe/describe.js"),
  ]);
  await printResult(describe(data), flags.json);
}

export function addDescribe(parent: Command): void {
  const command = parent.command("describe").description("show how the data were read, their waves and variation");
  addFlags(takeData(command), "Options:", { json: ["print the description as JSON"] });
  command.addHelpText("after", EXAMPLE).action(run);
}
