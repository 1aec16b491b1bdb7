import type { Frame } from "../../data/frame/types.js";
import type { Pause } from "../../numeric/runner.js";
import { checkClusters } from "../../result/sampling.js";
import type { ChiSquaredTest } from "../../result/types.js";
import type { ThresholdEstimate } from "./delta.js";
import { type Distance, linearise, minimise, type Minimum } from "./distance.js";
import type { ThresholdSample } from "./equations.js";
import { checkIdentified } from "./identification.js";
import type { ReducedForm } from "./moments.js";
import type { ThresholdSettings } from "./options.js";
import { columnFamilies, standardiseMoments } from "./standardise.js";
import { impliedMargins, restrictedMoments, valueOf } from "./structure/implied.js";
import type { Structure } from "./structure/parameters.js";
import { slopeAxes } from "./structure/slope-axes.js";
import { sensitivities, type WeightNoise, weightNoise } from "./weight-noise.js";
import { inference, weightingOf } from "./weighting.js";

export interface ThirdStage extends Pick<Minimum, "converged" | "iterations"> {
  estimate: ThresholdEstimate;
  test: ChiSquaredTest;
  noise: WeightNoise;
}

/** Minimum distance from the reduced form to a structure. */
export async function thirdStage(
  { frame, sample, settings }: { frame: Frame; sample: ThresholdSample; settings: ThresholdSettings },
  reduced: ReducedForm,
  structure: Structure,
  pause: Pause,
): Promise<ThirdStage> {
  const { parameters } = structure;
  const kept = restrictedMoments(sample, structure, reduced);
  const df = kept.length - parameters.length;
  // The weights and the test need the sandwich, even if no errors are asked for.
  if (settings.se !== "none" || df > 0) checkClusters(frame);
  // With no restriction to weigh, all weights give the same result, and diagonal ones always exist.
  const diagonal = settings.weightMatrix === "diagonal" || df <= 0;
  const standardised = standardiseMoments(sample, reduced, kept, diagonal ? columnFamilies(frame, settings) : null);
  const weighting = weightingOf(standardised.correlation, kept.length, diagonal);
  const plain: Distance = {
    parameters,
    estimates: Float64Array.from(kept, (at) => reduced.estimates[at]),
    whiten: (vector) => weighting.whiten(standardised.ofMoments(vector)),
    implied: (theta) => {
      const margins = impliedMargins(sample, structure, theta);
      return Float64Array.from(kept, (at) => valueOf(reduced.moments[at], margins));
    },
  };
  const start = Float64Array.from(parameters, (parameter) => parameter.start);
  const axes = slopeAxes(parameters, linearise(plain, start));
  const problem: Distance = axes
    ? { ...plain, parameters: axes.parameters, implied: (phi) => plain.implied(axes.toTheta(phi)) }
    : plain;
  const minimum = await minimise(problem, df < 0 ? { maxIterations: 0 } : settings, pause);
  checkIdentified(minimum, parameters, settings);
  const { root, test } = inference(minimum, weighting, df);
  const { theta, converged, iterations } = minimum;
  const estimate = axes ? { theta: axes.toTheta(theta), root: axes.rootOfTheta(root) } : { theta, root };
  const whiten = (influence: Float64Array): Float64Array => weighting.whiten(standardised.ofInfluence(influence));
  const noise = await weightNoise(minimum, reduced, whiten, sensitivities(sample, reduced, kept), diagonal);
  return { estimate, test, converged, iterations, noise };
}
