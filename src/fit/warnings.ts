import { dynamics } from "../data/frame/dynamics/initial-conditions.js";
import type { Frame } from "../data/frame/types.js";
import { listLabels } from "../data/table/labels.js";
import type { Warning } from "../numeric/errors.js";
import { SAME_MAXIMUM } from "../search/multistart.js";
import type { Fit, Latent } from "./result.js";
import { structureOf } from "./structures.js";

/** Warns of what the optimiser and the search leave in doubt. */
export function searchWarnings(
  fit: Pick<Fit, "converged" | "optimiser" | "starts" | "logLik" | "selection" | "latent">,
): Warning[] {
  const { converged, optimiser, starts, logLik, selection, latent } = fit;
  const warnings: Warning[] = [];
  if (!converged) {
    const gradient = optimiser.scaledGradient;
    const mend =
      gradient > 1e-6
        ? ` The scaled gradient is ${gradient.toPrecision(2)}: raise maxIterations, or simplify the model.`
        : "";
    warnings.push({ code: "not-converged", message: `No maximum was reached, so do not trust these numbers.${mend}` });
  }
  const reached = starts.filter((start) => start.logLik !== null && start.logLik > logLik - SAME_MAXIMUM).length;
  if (latent.k > 1 && latent.support && reached <= 1) {
    const cause =
      starts.length === 1 ? "Only one start was tried" : `Only 1 of ${starts.length} starts reached this maximum`;
    warnings.push({ code: "best-reached-once", message: `${cause}, so a higher maximum may exist. Raise starts.` });
  }
  const unsettled = selection.table.filter((row) => !row.converged && row.k !== latent.k).map((row) => row.k);
  if (unsettled.length > 0) {
    const message = `The fit did not converge for k = ${listLabels(unsettled)}, so the choice of k is in doubt. Raise maxIterations.`;
    warnings.push({ code: "selection-not-converged", message });
  }
  if (selection.table.length > 1 && selection.table.at(-1)!.k === latent.k) {
    const message = `The chosen k = ${latent.k} is the largest that was tried, so a larger one may be better. Give k a wider range.`;
    warnings.push({ code: "largest-k-chosen", message });
  }
  return warnings;
}

/** Warns of a lagged response beside a lasting effect, when nothing ties the first response to that effect. */
export function dynamicWarnings(frame: Frame, latent: Latent): Warning[] {
  const structure = structureOf(latent.type);
  const { lagsResponse, conditionsOnFirst } = dynamics(frame);
  if (!structure.isLasting(latent) || !lagsResponse || conditionsOnFirst || frame.firstRows) return [];
  const mend = structure.correctsInitialConditions
    ? "Set initialConditions to conditional or joint."
    : "Add first() of the response to the formula.";
  const message = `The first response is taken as unrelated to the unit's effect, which overstates state dependence in a short panel. ${mend}`;
  return [{ code: "initial-conditions", message }];
}
