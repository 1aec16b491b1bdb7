import { checkPanel, type Panel } from "../../data/panel/panel.js";
import type { RunOptions } from "../../numeric/monitor.js";
import { Runner } from "../../numeric/runner.js";
import { labelEstimates, withRoot } from "../../result/coefficients.js";
import { completeFit, type FitBody } from "../../result/envelope.js";
import { checkOptions } from "../../result/option-rules.js";
import { samplingDesign } from "../../result/sampling.js";
import { atZero } from "./delta.js";
import { thresholdFrame } from "./frame.js";
import { groupFits } from "./group-fits.js";
import {
  refuseForeign,
  type ThresholdOptions,
  thresholdRules,
  type ThresholdSettings,
  thresholdSettings,
} from "./options.js";
import { estimateReducedForm } from "./reduced/estimate.js";
import type { ThresholdFit } from "./result.js";
import { sampleSizeWarnings } from "./sample-size.js";
import { thresholdSample } from "./sample.js";
import { builtInStructure } from "./structure/built-in.js";
import { customStructure } from "./structure/custom.js";
import { thirdStage } from "./third-stage.js";
import { admissibility, thresholdWarnings } from "./warnings.js";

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
  const minimum = await thirdStage({ frame, sample, settings }, reduced, structure, runner.pause);
  const { estimate, test } = minimum;
  const fits = groupFits(sample, reduced, structure, estimate.theta, frame.weights);
  const groups = sample.groups.flatMap(({ name, nUnits }, g) =>
    name === undefined ? [] : [{ name, nUnits, ...fits[g] }],
  );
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
    ...withRoot(labelEstimates(labels, reported.theta), se === "none" ? null : reported.root),
    test,
    ...fits[0],
    ...(groups.length > 0 && { groups }),
    dropped: sample.dropped,
  };
  const warnings = [
    ...reduced.warnings,
    ...admissibility(body, structure, estimate),
    ...sampleSizeWarnings(frame, body, reduced, minimum.noise),
    ...thresholdWarnings(frame, sample, body, minimum),
  ];
  return completeFit<ThresholdFit>(frame, { ...body, warnings });
}
