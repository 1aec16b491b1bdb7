import type { Description } from "../../data/describe.js";
import type { Effects } from "../../inference/effects.js";
import type { PathSummary } from "../../inference/path-summary.js";
import { printLines, printWarnings, toJson } from "../output.js";

/** Prints what was computed from data or a fit, with its warnings on standard error. */
export async function printReport(result: Description | Effects | PathSummary, json = false): Promise<void> {
  const { summary } = await import("../../report/summary.js");
  await printLines([json ? toJson(result) : summary({ ...result, warnings: [] })]);
  printWarnings(result.warnings);
}
