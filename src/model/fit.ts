import { buildFrame } from "../data/frame.js";
import type { Frame } from "../data/frame-types.js";
import type { Panel } from "../data/panel.js";
import { Likelihood } from "../em/likelihood.js";
import type { Method } from "../em/maximise.js";
import type { RunOptions } from "../numeric/monitor.js";
import { Runner } from "../numeric/runner.js";
import { checkPanel } from "./arguments.js";
import { reportEstimates } from "./coefficients.js";
import { designWarnings, searchWarnings, stateWarnings } from "./diagnostics.js";
import { describeLatent } from "./latent.js";
import { checkOptions, type FitOptions, fitRules } from "./options.js";
import { buildProblem, type Problem } from "./problem.js";
import type { Fit } from "./result.js";
import { type Level, Search, type SearchSettings } from "./search.js";
import { criteria, select } from "./selection.js";
import { effectiveOptions, frameRequest, specify } from "./specification.js";
import { orderStates } from "./states.js";
import { measure } from "./uncertainty.js";

export function searchSettings({
  algorithm = "em-newton",
  maxIterations,
  tolerance = 1e-9,
  seed = 1,
  starts,
}: FitOptions): SearchSettings {
  const method = { algorithm, tolerance, maxIterations: maxIterations ?? (algorithm === "em" ? 20_000 : 2000) };
  return { method, seed, starts };
}

function errorKind({ se, cluster, weightType }: FitOptions): Fit["se"] {
  return se ?? (cluster || weightType === "sampling" ? "robust" : "model");
}

/** Numbers the states, finishes the climb, and measures the uncertainty. */
async function settle(
  problem: Problem,
  frame: Frame,
  { model, best }: Level,
  method: Method,
  se: Fit["se"],
  runner: Runner,
): Promise<Awaited<ReturnType<typeof measure>> & { passes: number }> {
  const likelihood = new Likelihood(model, problem.blocks, runner.pause);
  const design = {
    weights: problem.weights,
    frequency: frame.request.weightType !== "sampling",
    clusters: frame.clusters,
  };
  let ascent = best;
  let theta = orderStates(problem, model, best.theta);
  for (let round = 0; ; round++) {
    if (theta !== ascent.theta) ascent = { ...ascent, ...(await likelihood.evaluate(theta)) };
    const measured = await measure(likelihood, ascent, method, se, design);
    ascent = measured.summit;
    theta = orderStates(problem, model, ascent.theta);
    if (theta === ascent.theta || round === 2) return { ...measured, passes: likelihood.passes };
  }
}

/**
 * Fits a generalised linear model whose predictors are shifted by a latent effect.
 *
 * @example
 * const model = await fit(data, { formula: "union ~ married + lag(union)", latent: "markov", k: [1, 2, 3] });
 */
export async function fit(data: Panel, options: FitOptions, run: RunOptions = {}): Promise<Fit> {
  checkPanel(data);
  const given = checkOptions(options, fitRules, ["formula"]);
  const effective = effectiveOptions(given);
  const runner = new Runner(run);
  await runner.pause();
  const frame = buildFrame(data, frameRequest(effective));
  const problem = buildProblem(specify(effective, frame), frame);
  const settings = searchSettings(effective);
  const search = new Search(problem, settings, runner);
  const { level, criterion, table } = await select(problem, effective, search);
  const { model, starts } = level;
  const se = errorKind(effective);
  const { summit, uncertainty, passes } = await settle(problem, frame, level, settings.method, se, runner);
  const { warnings, ...estimates } = reportEstimates(model.parameters, summit.theta, uncertainty);
  const goodness = {
    logLik: summit.value,
    nParameters: model.size,
    ...criteria(summit.value, model.size, problem.nUnits),
  };
  const { converged } = summit;
  const body = {
    formatVersion: 1 as const,
    estimator: "fit" as const,
    options: given,
    panel: { id: data.id, time: data.time, ...(data.where !== undefined && { where: data.where }), waves: frame.waves },
    responses: problem.spec.responses,
    ...goodness,
    nUnits: problem.nUnits,
    nObservations: problem.nObservations,
    converged,
    se,
    ...estimates,
    latent: describeLatent(problem, model, summit.theta, estimates.coefficients, uncertainty),
    selection: { criterion, table: table.map((row) => (row.k === model.k ? { ...row, ...goodness, converged } : row)) },
    starts,
    optimiser: {
      algorithm: settings.method.algorithm,
      passes: search.passes + passes,
      scaledGradient: Math.min(summit.scaledGradient, 1e300),
    },
    dropped: frame.dropped,
  };
  const doubts = [
    ...searchWarnings(body),
    ...stateWarnings(problem, model, summit.theta, body.coefficients),
    ...designWarnings(frame),
  ];
  const fingerprint = { rows: frame.fingerprint, design: frame.designFingerprint };
  const whole = { ...body, warnings: [...doubts, ...warnings, ...frame.warnings], design: frame.recipe, fingerprint };
  // A fresh fit must be the very value that saving and loading it gives.
  return JSON.parse(JSON.stringify(whole)) as Fit;
}
