import { type Command, Option } from "commander";
import type { Panel } from "../../data/panel/panel.js";
import type { Fit } from "../../fit/result.js";
import type { DiagonalOptions } from "../../inference/tests/diagonal.js";
import type { RunOptions } from "../../numeric/monitor.js";
import type { TestResult } from "../../report/tests.js";
import type { DataFlags } from "../data-flags.js";
import { addFlags, type Flag } from "../flags.js";
import { loadAnyFit, loadFit, loadFitAndPanel, takeFitAndData } from "../inputs.js";
import { printResult } from "../output.js";
import { threadsFlag, withProgress } from "../progress.js";
import { STATUS } from "../status.js";
import { parseNumber } from "../values.js";
import { addInvariance } from "./invariance.js";

interface Flags extends Partial<DataFlags>, DiagonalOptions {
  threads?: number;
  json?: boolean;
}

const FIT = "a file written by fit --save";
const json: Flag = ["print the test as JSON"];
const bootstrapFlags: Record<string, Flag> = {
  replicates: ["count", parseNumber, "the size of the bootstrap (default: the fit's, or 199)"],
  seed: ["number", parseNumber, "for random starts and draws (default: the fit's)"],
  threads: threadsFlag,
  json,
};

function examples(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? "s" : ""}:\n${lines.map((line) => `  panelmix test ${line}`).join("\n")}`;
}

async function printTest(test: TestResult, asJson?: boolean): Promise<void> {
  if (test.warnings.some(({ code }) => code === "not-converged")) process.exitCode = STATUS.notConverged;
  await printResult(test, asJson);
}

/** The action of a test that fits models to the fit's own data. */
function refitting(test: (fit: Fit, data: Panel, flags: Flags, run: RunOptions) => Promise<TestResult>) {
  return async (fitPath: string, dataPath: string, flags: Flags): Promise<void> => {
    const [fit, data] = await loadFitAndPanel(fitPath, dataPath, flags);
    await printTest(await withProgress(flags.threads, (run) => test(fit, data, flags, run)), flags.json);
  };
}

function addDiagonal(parent: Command): void {
  const method = new Option("--method <name>", "auto, the default, takes the chi-bar-squared where it is valid");
  const command = takeFitAndData(parent.command("diagonal").description("test that no unit of a chain changes state"));
  command.optionsGroup("Options:").addOption(method.choices(["auto", "bootstrap"]));
  addFlags(command, "Options:", bootstrapFlags);
  command.addHelpText(
    "after",
    examples("diagonal chain.json males.csv", "diagonal chain.json males.csv --method bootstrap --replicates 499"),
  );
  command.action(
    refitting(async (fit, data, { method, replicates, seed }, run) =>
      (await import("../../inference/tests/diagonal.js")).testDiagonal(fit, data, { method, replicates, seed }, run),
    ),
  );
}

function addComponents(parent: Command): void {
  const command = takeFitAndData(parent.command("components").description("test a fit's k states against k + 1"));
  addFlags(command, "Options:", bootstrapFlags);
  command.addHelpText("after", examples("components mixture.json males.csv --replicates 99"));
  command.action(
    refitting(async (fit, data, { replicates, seed }, run) =>
      (await import("../../inference/tests/components.js")).testComponents(fit, data, { replicates, seed }, run),
    ),
  );
}

function addLr(parent: Command): void {
  const command = parent.command("lr").description("test one fit against a larger one, by their likelihood ratio");
  addFlags(command.argument("<fit>", FIT).argument("<other>", "another, on the same rows"), "Options:", { json });
  command.addHelpText("after", examples("lr smaller.json larger.json"));
  command.action(async (first: string, second: string, flags: Flags) => {
    const { testLr } = await import("../../inference/tests/likelihood-ratio.js");
    await printTest(testLr(await loadFit(first), await loadFit(second)), flags.json);
  });
}

function addHausman(parent: Command): void {
  const command = parent.command("hausman").description("test a random-effects fit against a fixed-effects one");
  command.argument("<fit>", "a file written by fixed --save");
  command.argument("<other>", "one written by fit --save, with latent normal or mixture; either may come first");
  addFlags(command, "Options:", { json });
  command.addHelpText("after", examples("hausman fixed.json random.json"));
  command.action(async (first: string, second: string, flags: Flags) => {
    const { testHausman } = await import("../../estimators/hausman.js");
    await printTest(testHausman(await loadAnyFit(first), await loadAnyFit(second)), flags.json);
  });
}

function addWald(parent: Command): void {
  const command = parent.command("wald").description("test linear or non-linear hypotheses on the coefficients");
  command.argument("<fit>", FIT).argument("<hypothesis...>", "in the coefficients' names; several are tested together");
  addFlags(command, "Options:", { json });
  command.addHelpText(
    "after",
    examples('wald chain.json "lag(union) = 1" "married = 0"', 'wald chain.json "exp(married) = 2"'),
  );
  command.action(async (path: string, hypotheses: string[], flags: Flags) => {
    const { testWald } = await import("../../inference/tests/wald.js");
    await printTest(testWald(await loadAnyFit(path), hypotheses), flags.json);
  });
}

export function addTest(parent: Command): void {
  const test = parent.command("test").description("test a hypothesis");
  test.addHelpText("after", examples("diagonal chain.json males.csv"));
  for (const add of [addDiagonal, addComponents, addInvariance, addHausman, addLr, addWald]) add(test);
}
