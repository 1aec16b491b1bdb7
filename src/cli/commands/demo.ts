import type { Command } from "commander";
import type { Execute } from "../tour.js";

const EXAMPLE = `
Examples:
  panelmix demo
  panelmix demo --report union.html`;

export function addDemo(parent: Command, execute: Execute): void {
  parent
    .command("demo")
    .description("fit, decode and test on bundled data, showing the commands")
    .option("--report <file>", "also draw the latent Markov model, as an HTML page")
    .addHelpText("after", EXAMPLE)
    .action(async ({ report }: { report?: string }) => {
      const { runTour } = await import("../tour.js");
      await runTour(execute, report);
    });
}
