import type { Fit } from "../model/result.js";
import { type Block, table } from "./layout.js";
import { formatFixed } from "./numbers.js";

/** The fits that were compared for the choice of k, if there were several. */
export function selectionTable({ selection, latent }: Fit): Block {
  if (selection.table.length < 2) return [];
  const rows = selection.table.map(({ k, logLik, nParameters, aic, bic, converged }) => [
    `${k === latent.k ? "*" : " "} ${k}`,
    formatFixed(logLik, 3),
    String(nParameters),
    formatFixed(aic, 2),
    formatFixed(bic, 2),
    converged ? "" : "not converged",
  ]);
  return [
    `Number of states (* chosen by ${selection.criterion.toUpperCase()})`,
    ...table(["  k", "Log-likelihood", "Parameters", "AIC", "BIC", ""], rows),
  ];
}
