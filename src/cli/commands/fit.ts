import type { Command } from "commander";
import { checkOptions, type FitOptions, fitRules } from "../../model/options.js";
import { fitFlags } from "../fit-flags.js";
import { addFlags, valuesOf } from "../flags.js";
import { type DataFlags, loadPanel, takeData } from "../inputs.js";
import { printResult, toJson } from "../output.js";
import { threadsFlag, withProgress } from "../progress.js";
import { STATUS } from "../status.js";
import { parseText } from "../values.js";

interface Flags extends DataFlags {
  json?: boolean;
  save?: string;
  threads?: number;
}

const EXAMPLE = `
Of a flag's choices, the first is usually the default. --family, --link and --logits take one value,
or one per response, where an empty item skips a response: --family poisson,ordinal --logits ,local

Examples:
  panelmix fit males.csv "union ~ married + school" --id id --time year --latent mixture -k 1:4
  panelmix fit males.csv "union ~ married + lag(union)" --id id --time year \\
    --latent markov -k 2 --initial "first(union)" --save chain.json`;

async function run(dataPath: string, formula: string, flags: Flags): Promise<void> {
  // Both checks come before the data are read, which may take long.
  const options = checkOptions({ formula, ...valuesOf(fitFlags, flags) } as FitOptions, fitRules, ["formula"]);
  const { checkOutputPath, writeWhole } = await import("../../node/write-file.js");
  if (flags.save !== undefined) await checkOutputPath(flags.save, dataPath);

  const data = await loadPanel(dataPath, flags);
  const { fit } = await import("../../model/fit.js");
  const model = await withProgress(flags.threads, (runOptions) => fit(data, options, runOptions));
  const reading = (await import("../reading.js")).readingOf(flags);
  if (reading) model.panel.reading = reading;
  if (!model.converged) process.exitCode = STATUS.notConverged;
  if (flags.save !== undefined) await writeWhole(flags.save, `${toJson(model)}\n`);
  await printResult(model, flags.json);
}

export function addFit(parent: Command): void {
  const command = parent
    .command("fit")
    .description("fit a model with a mixture, normal, Markov or AR(1) effect, or none");
  takeData(command).argument("<formula>", 'in R\'s notation, within quotes: "y1 + y2 ~ x + lag(y1)"');
  addFlags(command, "Model:", fitFlags, fitRules);
  addFlags(command, "Running and output:", {
    threads: threadsFlag,
    json: ["print the fit as JSON"],
    save: ["file", parseText, "also write the fit as JSON, for decode and test"],
  });
  command.addHelpText("after", EXAMPLE).action(run);
}
