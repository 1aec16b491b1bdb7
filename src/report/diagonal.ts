import type { DiagonalTest } from "../inference/diagonal.js";
import { type Block, labelled, wrap } from "./layout.js";
import { formatCount, formatFixed, formatNumber } from "./numbers.js";

function reference({ method, replicates, chiBarWeights }: DiagonalTest): [string, string][] {
  if (method === "bootstrap") {
    return [["Reference", `parametric bootstrap${replicates ? ` with ${formatCount(replicates, "replicate")}` : ""}`]];
  }
  if (!chiBarWeights) return [["Reference", method]];
  return [
    ["Reference", `${method}, a mixture of chi-squared on 0 to ${chiBarWeights.length - 1} degrees of freedom`],
    ["Weights", chiBarWeights.map((weight) => formatFixed(weight, 4)).join(" ")],
  ];
}

export function diagonalBlocks(test: DiagonalTest): Block[] {
  const { k, logLik, statistic, pValue } = test;
  const verdict =
    pValue <= 0.05
      ? "The null is rejected at the 5% level: units move between states, so the latent effect varies over time."
      : "The null is not rejected at the 5% level: these data are consistent with a time-constant effect.";
  return [
    [`Likelihood-ratio test of a diagonal transition matrix, with ${formatCount(k, "state")}`],
    labelled([
      ["Null", "no unit ever changes state"],
      ["Log-likelihood", `${formatFixed(logLik.free, 3)} with moves, ${formatFixed(logLik.diagonal, 3)} without`],
      ["Statistic", formatFixed(statistic, 3)],
      ["p-value", pValue < 1e-16 ? "<1e-16" : formatNumber(pValue)],
      ...reference(test),
    ]),
    wrap(verdict),
  ];
}
