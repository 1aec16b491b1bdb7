import type { Command } from "commander";
import type { Panel, PanelOptions } from "../data/panel.js";
import type { Fit } from "../model/result.js";
import { PanelmixError } from "../numeric/errors.js";

const DATA = "a CSV file with one row per unit and wave, or - for standard input";

/** Adds DATA and the flags that make it a panel. */
export function takeData(command: Command): Command {
  return command
    .argument("<data>", DATA)
    .optionsGroup("Data:")
    .requiredOption("--id <column>", "the column that names the unit (required)")
    .requiredOption("--time <column>", "the column that names the wave (required)")
    .option("--where <condition>", 'keep only these rows: "year >= 1984 & school > 9"');
}

/** Adds FIT, DATA and the flags that override how the fit's own data were made a panel. */
export function takeFitAndData(command: Command): Command {
  return command
    .argument("<fit>", "a file written by fit --save, or - for standard input")
    .argument("<data>", DATA)
    .optionsGroup("Data (by default as in the fit):")
    .option("--id <column>", "the column that names the unit")
    .option("--time <column>", "the column that names the wave")
    .option("--where <condition>", 'keep only these rows; "" keeps all');
}

export async function loadPanel(path: string, { id, time, where }: PanelOptions): Promise<Panel> {
  const [{ panel }, { readTable }] = await Promise.all([import("../data/panel.js"), import("../node/read-table.js")]);
  return panel(await readTable(path), { id, time, where });
}

export async function loadFitAndPanel(
  fitPath: string,
  dataPath: string,
  given: Partial<PanelOptions>,
): Promise<[Fit, Panel]> {
  if (fitPath === "-" && dataPath === "-") {
    throw new PanelmixError("bad-option", "The fit and the data cannot both be standard input. Name a file for one.");
  }
  const { readFit } = await import("../node/read-fit.js");
  const fit = await readFit(fitPath);
  const { id = fit.panel.id, time = fit.panel.time, where = fit.panel.where } = given;
  return [fit, await loadPanel(dataPath, { id, time, where })];
}
