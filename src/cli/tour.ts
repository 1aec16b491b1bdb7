import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { wrap } from "../report/layout.js";
import { printLines } from "./output.js";
import { shellCommand, shortPath } from "./shell.js";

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
export async function runTour(execute: Execute): Promise<void> {
  // The built files all lie directly in dist/, beside data/.
  const data = shortPath(fileURLToPath(new URL("../data/males.csv", import.meta.url)));
  const scratch = await mkdtemp(join(tmpdir(), "panelmix-"));
  try {
    await printLines(wrap(INTRODUCTION));
    for (const [i, { explanation, args }] of steps(data).entries()) {
      await printLines(["", "", ...wrap(explanation, `${i + 1}. `), "", ...shellCommand(args), ""]);
      await execute(args.map((arg) => (arg === SAVED ? join(scratch, SAVED) : arg)));
    }
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
