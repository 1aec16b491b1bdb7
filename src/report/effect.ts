import type { Fit } from "../fit/result.js";
import type { HeterogeneityTest } from "../model/latent.js";
import type { ChiSquaredTest } from "../result/types.js";
import { type Block, labelled } from "./layout.js";
import { formatFixed, formatProbability, formatPValue } from "./numbers.js";

/** Such as `p = 0.0310` or `p < 0.0001`. */
function pIs(pValue: number): string {
  const text = formatPValue(pValue);
  return text.startsWith("<") ? `p < ${text.slice(1).trim()}` : `p = ${text}`;
}

export function describeChiSquared({ statistic, df, pValue }: ChiSquaredTest): string {
  return `chi-squared ${formatFixed(statistic, 2)} on ${df} df, ${pIs(pValue)}`;
}

function describeHeterogeneity({ statistic, pValue, replicates }: HeterogeneityTest): string {
  const ratio = `likelihood ratio ${formatFixed(statistic, 2)}`;
  if (pValue === null) return `${ratio}; its p-value needs a bootstrap, which the option replicates turns on`;
  return `${ratio}, ${pIs(pValue)} (${replicates ? `${replicates} bootstrap samples` : "half chi-squared on 1 df"})`;
}

/** The intraclass correlation, and the tests that come with a fit. */
export function effectLines({ latent: { icc, se }, tests: { heterogeneity, exogeneity } }: Fit): Block {
  const entries: [string, string][] = [];
  const error = typeof se?.icc === "number" ? ` (${formatProbability(se.icc)})` : "";
  if (icc !== undefined) entries.push(["Intraclass correlation", formatProbability(icc) + error]);
  if (heterogeneity) entries.push(["Test of no heterogeneity", describeHeterogeneity(heterogeneity)]);
  if (exogeneity) entries.push(["Test of exogeneity", describeChiSquared(exogeneity)]);
  return entries.length > 0 ? labelled(entries) : [];
}
