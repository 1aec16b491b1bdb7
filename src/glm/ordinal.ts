import { boundedExp, clamp } from "./exponentials.js";
import type { Family, Kernel, Place, ResponseModel } from "./family.js";
import { cutNames, globalProbabilities, logitsOf, meanPosition, probabilitiesOf, runningSums } from "./logits.js";
import { ContinuationKernel } from "./ordinal-continuation.js";
import { GlobalKernel, LARGEST_LOG_GAP } from "./ordinal-global.js";
import { LocalKernel } from "./ordinal-local.js";
import { categoryShares, meanOffset } from "./sample.js";

type OrdinalLogits = NonNullable<ResponseModel["logits"]>;

const kernels: Record<OrdinalLogits, new (place: Place, categories: number) => Kernel> = {
  global: GlobalKernel,
  local: LocalKernel,
  continuation: ContinuationKernel,
};

/** Stands for a gap between cutpoints that was lost in rounding. */
const VANISHED_GAP = 1e-17;

/**
 * A response with J ordered categories, whose J − 1 logits are η − τ_j with the first cutpoint τ at 0.
 * Its channels are η and J − 2 shapes: the other cutpoints, or, since the cutpoints of global logits must increase,
 * the logs of the gaps between them.
 */
export function ordinal(levels: string[], type: OrdinalLogits): Family {
  const categories = levels.length;
  const reportShapes = (shapes: number[]): number[] =>
    type === "global" ? runningSums(gapsOf(shapes)).slice(1) : [...shapes];
  const readShapes = (cutpoints: number[]): number[] => (type === "global" ? logGapsOf(cutpoints) : [...cutpoints]);
  const probabilities = (channels: ArrayLike<number>): number[] => {
    const shapes = Array.from(channels).slice(1, categories - 1);
    const logits = [0, ...reportShapes(shapes)].map((cutpoint) => channels[0] - cutpoint);
    return type === "global" ? globalProbabilities(logits, gapsOf(shapes)) : probabilitiesOf(type, logits);
  };
  return {
    locations: 1,
    shapes: cutNames(levels.slice(1)).map((term) => ({ part: "cutpoint", term })),
    columns: 1,
    categories,
    logits: type,
    centre: 0,
    spread: 1,
    kernel: (place) => new kernels[type](place, categories),
    start(sample) {
      const [first, ...others] = logitsOf(type, categoryShares(sample, categories));
      return [first - meanOffset(sample), ...readShapes(others.map((logit) => first - logit))];
    },
    reportShapes,
    readShapes,
    mean: (channels) => meanPosition(probabilities(channels)),
    probabilities,
    residualVariance: () => (type === "global" ? Math.PI ** 2 / 3 : null),
    draw: (channels, _trials, random) => random.choice(probabilities(channels)),
  };
}

function gapsOf(logGaps: number[]): number[] {
  return logGaps.map((logGap) => boundedExp(logGap, LARGEST_LOG_GAP));
}

function logGapsOf(cutpoints: number[]): number[] {
  return cutpoints.map((cutpoint, j) => {
    const gap = cutpoint - (j > 0 ? cutpoints[j - 1] : 0);
    return clamp(Math.log(gap > 0 ? gap : VANISHED_GAP), LARGEST_LOG_GAP);
  });
}
