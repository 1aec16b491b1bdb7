import type { Command } from "commander";
import type { Panel } from "../../data/panel/panel.js";
import type { Fit } from "../../fit/result.js";
import type { WrittenModel } from "../../inference/simulate/from-parameters.js";
import type { SimulateOptions } from "../../inference/simulate/simulate.js";
import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { tableCsv } from "../../report/rows.js";
import type { DataFlags } from "../data-flags.js";
import { addFlags, flagName } from "../flags.js";
import { loadPanel, loadPanelFor, SAVED_DATA_HEADING, savedDataFlags } from "../inputs.js";
import { jsonColumns, printLines, printWarnings } from "../output.js";
import { parseCount, parseNumber } from "../values.js";

interface Flags extends Partial<DataFlags>, SimulateOptions {
  units?: number;
  waves?: number;
  json?: boolean;
}

const EXAMPLE = `
Examples:
  panelmix simulate chain.json males.csv --seed 7 > simulated.csv
  panelmix simulate model.json --units 500 --waves 6 > simulated.csv

where model.json holds, for instance:
  { "options": { "formula": "y ~ lag(y)", "latent": "markov" }, "coefficients": { "lag(y)": 1 },
    "support": [-2, 1], "probabilities": [0.6, 0.4], "transition": [[0.9, 0.1], [0.2, 0.8]] }`;

function misuse(message: string): PanelmixError {
  return new PanelmixError("bad-option", message);
}

async function readModel(path: string): Promise<Fit | WrittenModel> {
  const { describeInput } = await import("../../node/read-bytes.js");
  await (await import("../../node/write-file.js")).checkStandardOutput(path);
  const text = await (await import("../../node/read-fit.js")).readText(path);
  try {
    return JSON.parse(text) as Fit | WrittenModel;
  } catch {
    const message = `Cannot use ${describeInput(path)}: it is not JSON. Give a file that fit --save wrote, or a model as in simulate --help.`;
    throw new PanelmixError("bad-model", message);
  }
}

function readData(path: string, flags: Flags, fit: Fit | null): Promise<Panel> {
  return fit ? loadPanelFor(fit, path, flags) : loadPanel(path, flags);
}

async function run(modelPath: string, dataPath: string | undefined, flags: Flags): Promise<void> {
  const { units, waves, seed, json } = flags;
  if (dataPath === undefined ? !units || !waves : units || waves)
    throw misuse("Give either a data file, or both --units and --waves.");
  const idle = dataPath === undefined && Object.keys(savedDataFlags).find((name) => name in flags);
  if (idle) throw misuse(`${flagName(idle)} describes a data file. Give one, or remove it.`);
  if (modelPath === "-" && dataPath === "-")
    throw misuse("The model and the data cannot both be standard input. Name a file for one.");
  const [{ isFit, simulate }, { checkFit }] = await Promise.all([
    import("../../inference/simulate/simulate.js"),
    import("../../fit/saved.js"),
  ]);
  const model = await readModel(modelPath);
  const fit = isFit(model) ? checkFit(model) : null;
  const data = dataPath === undefined ? { units: units!, waves: waves! } : await readData(dataPath, flags, fit);
  const warnings: Warning[] = [];
  const table = simulate(model, data, { seed, onWarning: (warning) => warnings.push(warning) });
  await printLines(json ? jsonColumns(table) : tableCsv(table));
  printWarnings(warnings);
}

export function addSimulate(parent: Command): void {
  const command = parent
    .command("simulate")
    .description("draw responses from a fit or a written model, as CSV")
    .argument("<model>", "a file written by fit --save, or a model in JSON; - for standard input")
    .argument("[data]", "a file with the covariates, or - for standard input");
  addFlags(command, SAVED_DATA_HEADING, {
    ...savedDataFlags,
    units: ["count", parseCount, "in place of data, for a model with no covariates: this many units"],
    waves: ["count", parseCount, "and this many waves"],
  });
  addFlags(command, "Options:", {
    seed: ["number", parseNumber, "for the draws (default: 1)"],
    json: ["print the table as a JSON object of columns"],
  });
  command.addHelpText("after", EXAMPLE).action(run);
}
