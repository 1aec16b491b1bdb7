import { PanelmixError } from "../../../numeric/errors.js";
import type { FamilyDefinition } from "../../definition.js";
import { boundedExp, clamp } from "../../exponentials.js";
import type { Family, Kernel, Place, ResponseForm } from "../../family.js";
import { createRanges, type LinkName, links } from "../../links/links.js";
import {
  cutNames,
  globalProbabilities,
  levelsOf,
  logitsOf,
  meanPosition,
  probabilitiesOf,
  runningSums,
  sequentialProbabilities,
} from "../../links/logits.js";
import { classProbabilities } from "../../links/tails.js";
import { categoryShares, meanOffset } from "../../starting-values.js";
import { SequentialKernel } from "./continuation-any-link.js";
import { ContinuationKernel } from "./continuation-logit.js";
import { ThresholdKernel } from "./global-any-link.js";
import { GlobalKernel, LARGEST_LOG_GAP } from "./global-logit.js";
import { LocalKernel } from "./local.js";

type OrdinalLogits = NonNullable<ResponseForm["logits"]>;

const kernels: Record<OrdinalLogits, new (place: Place, categories: number) => Kernel> = {
  global: GlobalKernel,
  local: LocalKernel,
  continuation: ContinuationKernel,
};

/** Stands for a gap between cutpoints that was lost in rounding. */
const VANISHED_GAP = 1e-17;

/**
 * A response with J ordered categories, whose J − 1 logits are η − τ_j with the first cutpoint τ at 0.
 * Its predictors are η and J − 2 shapes: the other cutpoints, or, since the cutpoints of global logits must increase,
 * the logs of the gaps between them.
 * Under another link F, F(τ_j − η) is P(y ≤ j) if the type is global, and P(y = j | y ≥ j) if it is continuation.
 */
function ordinal(levels: string[], type: OrdinalLogits, name: LinkName): Family {
  const categories = levels.length;
  const link = links[name];
  const form = name === "logit" ? logitForm(type, categories) : linkForm(type, categories, name);
  const reportShapes = (shapes: number[]): number[] =>
    type === "global" ? runningSums(gapsOf(shapes)).slice(1) : [...shapes];
  const readShapes = (cutpoints: number[]): number[] => (type === "global" ? logGapsOf(cutpoints) : [...cutpoints]);
  const probabilities = (predictors: ArrayLike<number>): number[] => {
    const shapes = Array.from(predictors).slice(1, categories - 1);
    const atCuts = [0, ...reportShapes(shapes)].map((cutpoint) => predictors[0] - cutpoint);
    return form.probabilities(atCuts, shapes);
  };
  const predictorsOf = (shares: number[]): number[] => {
    const [first, ...others] = logitsOf(type, shares).map((logit) => -link.fromLogit(-logit));
    return [first, ...readShapes(others.map((other) => first - other))];
  };
  return {
    locations: 1,
    intercepts: [{ part: "cutpoint", term: `${levels[0]}|${levels[1]}` }],
    shapes: cutNames(levels.slice(1)).map((term) => ({ part: "cutpoint", term })),
    columns: 1,
    categories,
    logits: name === "logit" ? type : undefined,
    centre: 0,
    spread: 1,
    kernel: form.kernel,
    start(sample) {
      const [first, ...shapes] = predictorsOf(categoryShares(sample, categories));
      return [first - meanOffset(sample), ...shapes];
    },
    predictorsOf,
    reportShapes,
    readShapes,
    mean: (predictors) => meanPosition(probabilities(predictors)),
    probabilities,
    residualVariance: () => (type === "global" ? link.variance : null),
    draw: (predictors, _trials, random) => random.choice(probabilities(predictors)),
  };
}

/** What depends on the link. `atCuts` holds η − τ_j. */
interface Form {
  kernel(place: Place): Kernel;
  probabilities(atCuts: number[], shapes: number[]): number[];
}

function logitForm(type: OrdinalLogits, categories: number): Form {
  return {
    kernel: (place) => new kernels[type](place, categories),
    probabilities: (logits, shapes) =>
      type === "global" ? globalProbabilities(logits, gapsOf(shapes)) : probabilitiesOf(type, logits),
  };
}

function linkForm(type: OrdinalLogits, categories: number, name: Exclude<LinkName, "logit">): Form {
  const limitsOf = (atCuts: number[]): number[] => atCuts.map((value) => -value);
  if (type === "continuation") {
    return {
      kernel: (place) => new SequentialKernel(place, categories, links[name].logTails()),
      probabilities: (atCuts) => sequentialProbabilities(links[name], atCuts),
    };
  }
  const ranges = createRanges(name);
  return {
    kernel: (place) => new ThresholdKernel(place, categories, createRanges(name)),
    probabilities: (atCuts, shapes) => classProbabilities(ranges, limitsOf(atCuts), gapsOf(shapes)),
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

export const ordinalFamily: FamilyDefinition = {
  kind: "categorical",
  options: ["link", "logits", "levels", "absorbing"],
  defaults: { link: "logit", logits: "global" },
  ordered: true,
  cutpoints: true,
  create(response) {
    const { name, logits = "global", link = "logit" } = response;
    if (logits !== "local" || link === "logit") return ordinal(levelsOf(response), logits, link);
    throw new PanelmixError(
      "inapplicable-option",
      `The response "${name}" has local logits, which have no ${link} link. Remove link, or use global or continuation logits.`,
    );
  },
};
