import { checkPanel, type Panel } from "../../data/panel/panel.js";
import { type AnyFit, checkAnyFit } from "../../estimators/saved.js";
import { checkOptions, someText } from "../../result/option-rules.js";
import type { ReportOptions } from "./options.js";

const rules = { title: someText("a heading"), command: someText("a command") };

/**
 * One HTML page with a fit's warnings, pictures and numbers. It has no script and needs no network. Its layout may
 * change between releases.
 *
 * @example
 * await writeFile("union.html", await report(model, data, { title: "Union membership" }));
 */
export async function report(fit: AnyFit, data: Panel, options: ReportOptions = {}): Promise<string> {
  const given = checkOptions(options, rules);
  const checked = checkAnyFit(fit);
  checkPanel(data);
  const { htmlPage } = await import("./page.js");
  return htmlPage(checked, data, given);
}
