import { buildFrame } from "../data/frame/frame.js";
import { checkPanel, type Panel } from "../data/panel/panel.js";
import { withSdFloors } from "../mixture/sd-floors.js";
import { type Estimates, reportEstimates } from "../model/coefficients.js";
import { hasNodes } from "../model/compose.js";
import { withIntervals } from "../model/latent-intervals.js";
import { type FitOptions, fitRules } from "../model/options.js";
import { buildProblem } from "../model/problem.js";
import { effectiveOptions, frameRequest, specify } from "../model/specification.js";
import { measure } from "../model/uncertainty.js";
import type { RunOptions } from "../numeric/monitor.js";
import { Runner } from "../numeric/runner.js";
import { dataWarnings } from "../result/data-warnings.js";
import { checkOptions } from "../result/option-rules.js";
import { asSaved, provenance } from "../result/provenance.js";
import { DEFAULT_REPLICATES } from "../result/resampling.js";
import { samplingDesign } from "../result/sampling.js";
import { designWarnings } from "../result/warnings.js";
import { searchSettings } from "../search/by-size.js";
import { criteria } from "../search/choose-k.js";
import { sharedLikelihood } from "../search/jobs.js";
import { checkEnoughData } from "./arguments.js";
import { withBootstrapErrors } from "./bootstrap.js";
import { type Description, type Estimation, type Found, freeStates, normalEffect } from "./estimation.js";
import { exogeneityTest } from "./exogeneity-test.js";
import type { Fit } from "./result.js";
import { dynamicWarnings, searchWarnings } from "./warnings.js";

function errorKind({ se, cluster, weightType, initialConditions = "naive" }: FitOptions): Fit["se"] {
  return se ?? (cluster || weightType === "sampling" || initialConditions !== "naive" ? "robust" : "model");
}

/** Puts the estimate in its standard orientation, finishes the climb, and measures the uncertainty. */
async function settle(
  { problem, frame, options, settings, runner }: Estimation,
  { model, best, orient }: Found,
): Promise<Awaited<ReturnType<typeof measure>> & { passes: number }> {
  const likelihood = sharedLikelihood(problem, { spec: problem.spec, k: model.k }, runner, model);
  const design = samplingDesign(frame);
  runner.report("standard errors", 0, 1);
  let ascent = best;
  let theta = orient(best.theta);
  for (let round = 0; ; round++) {
    ascent = { ...ascent, ...(await likelihood.evaluate(theta)) };
    const measured = await measure(likelihood, ascent, settings.method, errorKind(options), design);
    ascent = measured.maximum;
    theta = orient(ascent.theta);
    if (theta === ascent.theta || round === 2) return { ...measured, passes: likelihood.passes };
  }
}

/** The coefficients and the latent structure, with the kind of errors that was asked for. */
async function describe(
  estimation: Estimation,
  found: Found,
  { maximum, uncertainty }: Awaited<ReturnType<typeof measure>>,
): Promise<Estimates & Description> {
  const { problem, frame, options, settings, runner } = estimation;
  const { model } = found;
  const estimates = reportEstimates(model.parameters, maximum.theta, uncertainty, found.atBound(maximum));
  const described = await found.describe(maximum, estimates.coefficients, uncertainty);
  const result = { ...estimates, ...described, warnings: [...described.warnings, ...estimates.warnings] };
  if (errorKind(options) !== "bootstrap") return result;
  const context = { problem, design: samplingDesign(frame), k: model.k, theta: maximum.theta, ...settings };
  const resampled = await withBootstrapErrors(
    context,
    options.replicates ?? DEFAULT_REPLICATES,
    estimates,
    described.latent,
    runner,
  );
  return { ...result, ...resampled, warnings: [...result.warnings, ...resampled.warnings] };
}

async function estimate(estimation: Estimation): Promise<Omit<Fit, "formatVersion" | "estimator" | "options">> {
  const { problem, frame, options, settings } = estimation;
  const found = await (hasNodes(problem.spec.latent) ? normalEffect : freeStates)(estimation);
  const settled = await settle(estimation, found);
  const { warnings, ...described } = await describe(estimation, found, settled);
  const { value: logLik, scaledGradient } = settled.maximum;
  const body = {
    responses: problem.spec.responses,
    logLik,
    nParameters: found.model.size,
    ...criteria(logLik, found.model.size, problem.nUnits),
    nUnits: problem.nUnits,
    nObservations: problem.nObservations,
    converged: settled.maximum.converged && found.trusted,
    se: errorKind(options),
    ...described,
    latent: withIntervals(described.latent),
    tests: { ...described.tests, exogeneity: exogeneityTest(problem, described) },
    starts: found.starts,
    optimiser: {
      algorithm: settings.method.algorithm,
      passes: found.passes + settled.passes,
      scaledGradient: Math.min(scaledGradient, Number.MAX_VALUE),
    },
  };
  const doubts = [...searchWarnings(body), ...designWarnings(frame, body), ...dynamicWarnings(frame, body.latent)];
  return {
    ...body,
    warnings: [...doubts, ...warnings, ...dataWarnings(frame, body.responses), ...frame.warnings],
    ...provenance(frame),
  };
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
  const settings = searchSettings(effective);
  const spec = specify(effective, frame);
  checkEnoughData(spec, frame);
  const problem = buildProblem(
    effective.variances === "free" ? await withSdFloors(spec, frame, settings, runner) : spec,
    frame,
  );
  const result = await estimate({ frame, problem, options: effective, settings, runner });
  return asSaved({ formatVersion: 1, estimator: "fit", options: given, ...result });
}
