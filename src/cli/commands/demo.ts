import type { Command } from "commander";
import type { Execute } from "../tour.js";

const EXAMPLE = `
Example:
  panelmix demo`;

export function addDemo(parent: Command, execute: Execute): void {
  parent
    .command("demo")
    .description("fit, decode and test on bundled data, showing the commands")
    .addHelpText("after", EXAMPLE)
    .action(async () => {
      const { runTour } = await import("../tour.js");
      await runTour(execute);
    });
}
