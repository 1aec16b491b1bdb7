import { checkPanel, type Panel } from "../../data/panel/panel.js";
import { submatrix } from "../../numeric/linear.js";
import type { RunOptions } from "../../numeric/monitor.js";
import { type Pause, Runner } from "../../numeric/runner.js";
import { labelEstimates, withCovariance } from "../../result/coefficients.js";
import { completeFit, type FitBody } from "../../result/envelope.js";
import { checkOptions } from "../../result/option-rules.js";
import { samplingDesign } from "../../result/sampling.js";
import type { ChiSquaredTest } from "../../result/types.js";
import { atZero } from "./delta.js";
import { type Distance, minimise, type Minimum } from "./distance.js";
import type { ThresholdSample } from "./equations.js";
import { thresholdFrame } from "./frame.js";
import { groupFits } from "./group-fits.js";
import { checkIdentified } from "./identification.js";
import type { ReducedForm } from "./moments.js";
import {
  refuseForeign,
  type ThresholdOptions,
  thresholdRules,
  type ThresholdSettings,
  thresholdSettings,
} from "./options.js";
import { estimateReducedForm } from "./reduced/estimate.js";
import type { ThresholdFit } from "./result.js";
import { thresholdSample } from "./sample.js";
import { builtInStructure } from "./structure/built-in.js";
import { customStructure } from "./structure/custom.js";
import { impliedMargins, restrictedMoments, valueOf } from "./structure/implied.js";
import type { Structure } from "./structure/parameters.js";
import { admissibility, thresholdWarnings } from "./warnings.js";
import { inference, weightingOf } from "./weighting.js";

async function thirdStage(
  sample: ThresholdSample,
  reduced: ReducedForm,
  structure: Structure,
  settings: ThresholdSettings,
  pause: Pause,
): Promise<{ minimum: Minimum; covariance: number[][]; test: ChiSquaredTest }> {
  const { parameters } = structure;
  const kept = restrictedMoments(sample, structure, reduced);
  const df = kept.length - parameters.length;
  // With no restriction to weigh, all weights give the same result, and diagonal ones always exist.
  const diagonal = settings.weightMatrix === "diagonal" || df <= 0;
  const weighting = weightingOf(submatrix(reduced.covariance, reduced.moments.length, kept), kept.length, diagonal);
  const problem: Distance = {
    parameters,
    estimates: Float64Array.from(kept, (at) => reduced.estimates[at]),
    whiten: weighting.whiten,
    implied: (theta) => {
      const margins = impliedMargins(sample, structure, theta);
      return Float64Array.from(kept, (at) => valueOf(reduced.moments[at], margins));
    },
  };
  const minimum = await minimise(problem, df < 0 ? { maxIterations: 0 } : settings, pause);
  checkIdentified(minimum, parameters, settings);
  return { minimum, ...inference(minimum, weighting, df) };
}

function describeRestrictions({ structure, slopes, errors, habit }: ThresholdSettings): string {
  if (structure) return "the user's own function";
  return `${slopes} slopes, ${errors} errors${habit ? ", habit persistence" : ""}`;
}

/**
 * Fits normal latent responses, seen in full or through thresholds, in three stages: each wave by itself, each pair's
 * correlation, and then the restrictions across waves by minimum distance.
 *
 * @example
 * const model = await fitThreshold(data, { formula: "union ~ married", errors: "ar1", slopes: "equal" });
 */
export async function fitThreshold(
  data: Panel,
  options: ThresholdOptions,
  run: RunOptions = {},
): Promise<ThresholdFit> {
  checkPanel(data);
  refuseForeign(options);
  const { structure: own, ...given } = checkOptions(options, thresholdRules, ["formula"]);
  const settings = thresholdSettings({ ...given, structure: own });
  const runner = new Runner(run);
  await runner.pause();
  const { frame, responses } = thresholdFrame(data, settings);
  const sample = thresholdSample(frame, responses, settings);
  const custom = own && customStructure(sample, own);
  runner.report("reduced form", 0, 1);
  const reduced = await estimateReducedForm(sample.margins, samplingDesign(frame), runner.pause);
  runner.report("minimum distance", 0, 1);
  const structure = custom ?? builtInStructure(sample, reduced, settings);
  const { minimum, covariance, test } = await thirdStage(sample, reduced, structure, settings, runner.pause);
  const fits = groupFits(sample, reduced, structure, minimum.theta, frame.weights);
  const groups = sample.groups.flatMap(({ name, nUnits }, g) =>
    name === undefined ? [] : [{ name, nUnits, ...fits[g] }],
  );
  const estimate = { theta: minimum.theta, covariance };
  const reported = atZero(structure.parameters, estimate);
  const { se = "robust" } = given;
  const labels = structure.parameters.map(({ label }) => label);
  const body: Omit<FitBody<ThresholdFit>, "warnings"> = {
    estimator: "threshold",
    options: given,
    responses,
    restrictions: describeRestrictions(settings),
    nParameters: structure.parameters.length,
    nUnits: sample.nUnits,
    nObservations: sample.nObservations,
    converged: reduced.converged && minimum.converged,
    iterations: minimum.iterations,
    se,
    ...withCovariance(labelEstimates(labels, reported.theta), se === "none" ? null : reported.covariance),
    test,
    ...fits[0],
    ...(groups.length > 0 && { groups }),
    dropped: sample.dropped,
  };
  const warnings = [
    ...reduced.warnings,
    ...admissibility(body, structure, estimate),
    ...thresholdWarnings(frame, sample, body, minimum),
  ];
  return completeFit<ThresholdFit>(frame, { ...body, warnings });
}
