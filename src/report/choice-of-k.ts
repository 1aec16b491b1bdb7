import type { Fit } from "../fit/result.js";
import type { Certificate } from "../model/latent.js";
import { type Block, table, wrap } from "./layout.js";
import { formatFixed, formatNumber } from "./numbers.js";

function certificateLines(certificate: Certificate | undefined): Block {
  if (!certificate) return [];
  const peak = `The gradient function peaks at ${formatNumber(certificate.maxGradient)}`;
  if (certificate.certified) return wrap(`${peak}, so at these slopes the mixing distribution is the NPML.`);
  return wrap(`${peak}, so this is not certified as the NPML; at these slopes, more points gain at most that.`);
}

/** The fits that were compared for the choice of k, if there were several. */
export function selectionTable({ selection, latent }: Fit): Block {
  if (selection.table.length < 2) return certificateLines(selection.certificate);
  const rows = selection.table.map(({ k, classes, logLik, nParameters, aic, bic, caic, icl, converged }) => [
    `${k === latent.k && classes === latent.classes ? "*" : " "} ${k}`,
    ...(classes ? [String(classes)] : []),
    formatFixed(logLik, 3),
    String(nParameters),
    formatFixed(aic, 2),
    formatFixed(bic, 2),
    formatFixed(caic, 2),
    formatFixed(icl, 2),
    converged ? "" : "not converged",
  ]);
  return [
    `Number of states${latent.classes ? " and classes" : ""} (* chosen by ${selection.criterion === "likelihood" ? "the likelihood" : selection.criterion.toUpperCase()})`,
    ...table(
      ["  k", ...(latent.classes ? ["Classes"] : []), "Log-likelihood", "Parameters", "AIC", "BIC", "CAIC", "ICL", ""],
      rows,
    ),
    ...certificateLines(selection.certificate),
  ];
}
