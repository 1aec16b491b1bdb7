import { dynamics } from "../../data/frame/dynamics/initial-conditions.js";
import type { Frame } from "../../data/frame/types.js";
import { listLabels } from "../../data/table/labels.js";
import type { Warning } from "../../numeric/errors.js";
import { cholesky } from "../../numeric/linear.js";
import type { FitBody } from "../../result/envelope.js";
import { designWarnings } from "../../result/warnings.js";
import type { GeeFit } from "./result.js";

type Body = Omit<FitBody<GeeFit>, "warnings">;

/** Each unit's own part of an unstructured matrix is sound by now, but the whole need not be. */
function matrixWarnings({ correlation, working: { structure, waves } }: Body): Warning[] {
  if (structure !== "unstructured" || !correlation) return [];
  const unseen = correlation.flatMap((row, s) =>
    row.flatMap((value, t) => (value === null && s < t ? [`${waves[s]} with ${waves[t]}`] : [])),
  );
  if (unseen.length > 0) {
    const message = `No unit has both waves of some pairs (${listLabels(unseen)}), so those correlations have no estimate. The coefficients do not need them.`;
    return [{ code: "waves-never-together", message }];
  }
  if (cholesky(Float64Array.from(correlation.flat() as number[]), waves.length)) return [];
  const message =
    "The working correlation is positive definite in each unit's own waves, but not as a whole. The coefficients hold, but do not interpret the matrix.";
  return [{ code: "correlation-not-positive-definite", message }];
}

export function geeWarnings(frame: Frame, fit: Body): Warning[] {
  const warnings: Warning[] = [];
  if (!fit.converged) {
    const message = `The estimating equations were not solved in ${fit.iterations} iteration${fit.iterations === 1 ? "" : "s"}, so do not trust these numbers. Raise maxIterations, or use a simpler correlation.`;
    warnings.push({ code: "not-converged", message });
  }
  if (fit.working.structure !== "independent" && dynamics(frame).lagsResponse) {
    const message = `With a lagged response, an ${fit.working.structure} working correlation biases the estimates, as it pairs each residual with covariates that hold it. Set correlation to independent.`;
    warnings.push({ code: "lagged-response", message });
  }
  return [...warnings, ...matrixWarnings(fit), ...designWarnings(frame, fit)];
}
