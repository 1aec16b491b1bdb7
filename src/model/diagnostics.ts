import { listLabels } from "../data/labels.js";
import { parseFormula } from "../data/formula.js";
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
import { responseScales } from "./starts.js";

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
  const scale = Math.min(1, ...responseScales(problem, model, theta));
  const alike = (c: number, d: number): boolean =>
    points[c].every((i, at) => {
      const j = points[d][at];
      const bothInfinite = coefficients[i].boundary && coefficients[j].boundary && theta[i] * theta[j] > 0;
      const { estimate, se } = coefficients[i];
      const toldApart = se !== null && Math.abs(estimate - coefficients[j].estimate) > 3 * se;
      return (Math.abs(theta[i] - theta[j]) < ALIKE * scale && !toldApart) || bothInfinite;
    });
  for (const d of range(k).filter((state) => !empty.includes(state))) {
    const c = range(d).find((earlier) => !empty.includes(earlier) && alike(earlier, d));
    if (c === undefined) continue;
    const message = `States ${c + 1} and ${d + 1} have the same support point, so the responses do not tell ${k} states apart. Lower k.`;
    warnings.push({ code: "duplicate-states", message });
  }
  const floored = coefficients
    .filter(({ part, state, boundary }) => part === "scale" && state && boundary)
    .map(({ name }) => name);
  if (floored.length > 0) {
    const message = `The floor minSd holds ${listLabels(floored)} up. Such a state may fit a few equal values rather than a group. Try fewer states, or another minSd.`;
    warnings.push({ code: "variance-floor", message });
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

/** Fewer independent draws than this make a sandwich or a bootstrap too small. */
const FEW_CLUSTERS = 30;

/** Warns of what the layout of the data leaves in doubt. */
export function designWarnings(frame: Frame, fit: Pick<Fit, "se" | "nUnits">): Warning[] {
  return [...priorWarnings(frame), ...termWarnings(frame), ...samplingWarnings(frame, fit)];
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

/** Warns of a lagged response beside a lasting effect, when nothing ties the first response to that effect. */
export function dynamicWarnings(frame: Frame, { type, k, transition }: Latent): Warning[] {
  const isStill = type === "mixture" || transition?.every((row, c) => row[c] === 1);
  const hasLastingEffect = type === "normal" || type === "ar1" || (isStill && k > 1);
  const { lagsResponse, conditionsOnFirst } = dynamics(frame);
  if (!hasLastingEffect || !lagsResponse || conditionsOnFirst || frame.firstRows) return [];
  const mend =
    type === "normal" || type === "mixture"
      ? "Set initialConditions to conditional or joint."
      : "Add first() of the response to the formula.";
  const message = `The first response is taken as unrelated to the unit's effect, which overstates state dependence in a short panel. ${mend}`;
  return [{ code: "initial-conditions", message }];
}

/** Warns of terms that are not what they seem: a response that explains itself, and a `- 1` that has no effect. */
function termWarnings({ main, sides, request }: Frame): Warning[] {
  const columns = [main, ...Object.values(sides)].flatMap((design) => design.columns);
  const circular = columns.filter(
    ({ name, usesResponse }) =>
      usesResponse && (/\b(mean|meanAll|within)\(/.test(name) || !/\b(lag|duration|first|at)\(/.test(name)),
  );
  const kept = Object.keys(request.sides).filter(
    (option) => !parseFormula(`.y ~ ${request.sides[option].terms.replace(/^\s*~/, "")}`).intercept,
  );
  const warnings: Warning[] = [];
  if (circular.length > 0) {
    const message = `The response that is being explained is part of ${listLabels(circular.map(({ name }) => name))}, which biases every estimate. Use lag() or first() of it.`;
    warnings.push({ code: "circular-term", message });
  }
  if (kept.length > 0)
    warnings.push({
      code: "intercept-kept",
      message: `The terms of ${listLabels(kept)} always have an intercept, so it was kept.`,
    });
  return warnings;
}
