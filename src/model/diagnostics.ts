import { listLabels } from "../data/labels.js";
import type { Frame } from "../data/frame-types.js";
import { dynamics } from "../data/initial-conditions.js";
import { rowThatVaries } from "../data/modelled-rows.js";
import { Likelihood } from "../em/likelihood.js";
import { range } from "../numeric/arrays.js";
import type { Warning } from "../numeric/errors.js";
import type { Composed } from "./compose.js";
import type { Problem } from "./problem.js";
import type { Coefficient, Fit, Latent } from "./result.js";
import { SAME_MAXIMUM } from "./search.js";

/** A state with fewer expected rows than this is empty. */
const EMPTY = 0.01;
/** States whose standardised parameters all differ by less than this are one state. */
const ALIKE = 0.02;

/** Each state's expected number of rows. */
function occupancy({ blocks }: Problem, model: Composed, theta: Float64Array): number[] {
  const likelihood = new Likelihood(model, blocks);
  const totals = range(model.k).map(() => 0);
  for (const block of blocks) {
    likelihood.expect(block, theta);
    const { count } = model.emission;
    for (let cell = 0; cell < block.rows.count * model.k; cell++) totals[cell % model.k] += count[cell];
    likelihood.drain(block, theta);
  }
  return totals;
}

/** Warns of states that hold nobody, or that repeat another. */
export function stateWarnings(
  problem: Problem,
  model: Composed,
  theta: Float64Array,
  coefficients: Coefficient[],
): Warning[] {
  const { k, points } = model;
  if (k === 1) return [];
  const rows = occupancy(problem, model, theta);
  const empty = range(k).filter((c) => rows[c] < EMPTY);
  const warnings = empty.map((c) => ({
    code: "empty-state",
    message: `State ${c + 1} holds nobody, so the data support fewer than ${k} states. Lower k.`,
  }));
  const alike = (c: number, d: number): boolean =>
    points[c].every((i, at) => {
      const j = points[d][at];
      const bothInfinite = coefficients[i].boundary && coefficients[j].boundary && theta[i] * theta[j] > 0;
      return Math.abs(theta[i] - theta[j]) < ALIKE || bothInfinite;
    });
  for (const d of range(k).filter((state) => !empty.includes(state))) {
    const c = range(d).find((earlier) => !empty.includes(earlier) && alike(earlier, d));
    if (c === undefined) continue;
    const message = `States ${c + 1} and ${d + 1} have the same support point, so the responses do not tell ${k} states apart. Lower k.`;
    warnings.push({ code: "duplicate-states", message });
  }
  return warnings;
}

/** Warns of what the optimiser and the search leave in doubt. */
export function searchWarnings(
  fit: Pick<Fit, "converged" | "optimiser" | "starts" | "logLik" | "selection" | "latent">,
): Warning[] {
  const { converged, optimiser, starts, logLik, selection, latent } = fit;
  const warnings: Warning[] = [];
  if (!converged) {
    warnings.push({
      code: "not-converged",
      message:
        `The optimiser stopped short of a maximum (scaled gradient ${optimiser.scaledGradient.toPrecision(2)}), so do not ` +
        "trust these numbers. Raise maxIterations, or simplify the model.",
    });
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
    const message = `The chosen k = ${latent.k} is the largest that was tried, so a larger one may be better. Widen k, or leave it out.`;
    warnings.push({ code: "largest-k-chosen", message });
  }
  return warnings;
}

/** Fewer independent draws than this make a sandwich or a bootstrap too small. */
const FEW_CLUSTERS = 30;

/** Warns of what the layout of the data leaves in doubt. */
export function designWarnings(frame: Frame, fit: Pick<Fit, "se" | "nUnits">): Warning[] {
  return [...priorWarnings(frame), ...samplingWarnings(frame, fit)];
}

export function samplingWarnings({ clusters, request }: Frame, { se, nUnits }: Pick<Fit, "se" | "nUnits">): Warning[] {
  if (se === "model" && request.weightType === "sampling") {
    return [
      { code: "model-errors", message: "Model-based errors do not hold with sampling weights. Set se to robust." },
    ];
  }
  const count = clusters ? new Set(clusters).size : nUnits;
  if (se === "model" || se === "none" || count >= FEW_CLUSTERS) return [];
  const message = `The ${se} errors rest on only ${count} ${clusters ? "clusters" : "units"}, so they are likely to be too small.`;
  return [{ code: "few-clusters", message }];
}

/** A covariate that is constant within units may stand in the prior or the main equation, but hardly in both. */
function priorWarnings(frame: Frame): Warning[] {
  const inPrior = new Set(frame.sides.prior?.columns.map((column) => column.name));
  const twice = frame.main.columns.filter(
    ({ name, values }) => inPrior.has(name) && rowThatVaries(values, frame) === undefined,
  );
  if (twice.length === 0) return [];
  const message =
    `Both the prior and the formula have ${listLabels(twice.map(({ name }) => name))}, which never changes within a unit. ` +
    "Its two effects are barely identified, so keep it in one of them.";
  return [{ code: "weakly-identified", message }];
}

/** Warns of a lagged response beside a time-constant effect, when nothing ties the first response to that effect. */
export function dynamicWarnings(frame: Frame, { type, k }: Latent): Warning[] {
  const { lagsResponse, conditionsOnFirst } = dynamics(frame);
  const hasConstantEffect = type === "normal" || (type === "mixture" && k > 1);
  if (!hasConstantEffect || !lagsResponse || conditionsOnFirst || frame.firstRows) return [];
  const message =
    "The first response is taken as unrelated to the unit's effect, which overstates state dependence in a short panel. " +
    "Set initialConditions to conditional or joint.";
  return [{ code: "initial-conditions", message }];
}
