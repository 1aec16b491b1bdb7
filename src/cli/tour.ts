import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { checkOutputPath } from "../node/write-file.js";
import { wrap } from "../report/layout.js";
import { runReport } from "./commands/report.js";
import { printLines } from "./output.js";
import { shellCommand, shortPath } from "./shell.js";
import { checkPageName } from "./output-paths.js";

/** Runs the program on these arguments. */
export type Execute = (args: string[]) => Promise<unknown>;

interface Step {
  explanation: string;
  args: string[];
}

const SAVED = "chain.json";

const INTRODUCTION =
  "Who belongs to a trade union? The data follow 545 young men in the US from 1980 to 1987 (Vella and Verbeek, 1998). " +
  "Each step shows its command, which you can paste and run.";

const OFFER =
  "For pictures of the latent Markov model, run the demo again with --report union.html and open that page in a " +
  "browser. Any fit takes --report too.";

const PICTURES = "The report. One page with the estimates, the states and everyone's paths, to open in a browser.";

function announce({ explanation, args }: Step, number: number): Promise<void> {
  return printLines(["", "", ...wrap(explanation, `${number}. `), "", ...shellCommand(args), ""]);
}

function steps(data: string): Step[] {
  const fit = (formula: string): string[] => ["fit", data, formula, "--id", "id", "--time", "year", "--latent"];
  return [
    {
      explanation:
        "A mixture. Men differ in ways that the data do not record, so each belongs for good to one of k latent " +
        "states, each with its own intercept. BIC chooses k.",
      args: [...fit("union ~ married + school"), "mixture", "-k", "1:4"],
    },
    {
      explanation:
        "A latent Markov model. Now a man may change state from year to year, and last year's membership has an " +
        "effect of its own: lag(union) measures true state dependence.",
      args: [...fit("union ~ married + lag(union)"), "markov", "-k", "2", "--initial", "first(union)", "--save", SAVED],
    },
    {
      explanation: "Decoding. One man's likeliest path through the states, and each state's probability in each year.",
      args: ["decode", SAVED, data, "--where", "id == 408"],
    },
    {
      explanation: "The diagonal test. Do men really change state, or would a mixture have been enough?",
      args: ["test", "diagonal", SAVED, data],
    },
  ];
}

/** Shows and runs the demo's commands. The fit that they save goes to a temporary folder. */
export async function runTour(execute: Execute, report?: string): Promise<void> {
  // The built files all lie directly in dist/, beside data/.
  const data = shortPath(fileURLToPath(new URL("../data/males.csv", import.meta.url)));
  if (report !== undefined) checkPageName(report);
  if (report !== undefined) await checkOutputPath(report, data);
  const tour = steps(data);
  const scratch = await mkdtemp(join(tmpdir(), "panelmix-"));
  try {
    await printLines(wrap(INTRODUCTION));
    for (const [i, step] of tour.entries()) {
      await announce(step, i + 1);
      await execute(step.args.map((arg) => (arg === SAVED ? join(scratch, SAVED) : arg)));
    }
    if (report === undefined) return await printLines(["", "", ...wrap(OFFER)]);
    const args = ["report", SAVED, data, "--output", report];
    await announce({ explanation: PICTURES, args }, tour.length + 1);
    await runReport(join(scratch, SAVED), data, { output: report }, args);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
