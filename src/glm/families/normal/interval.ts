import { PanelmixError } from "../../../numeric/errors.js";
import { fillMissing } from "../../cells.js";
import { badResponseOption, type FamilyDefinition } from "../../definition.js";
import type { Cells, Family, Kernel, Place, ResponseForm } from "../../family.js";
import { meanPosition } from "../../links/logits.js";
import { NormalRanges } from "../../links/probit.js";
import { classProbabilities } from "../../links/tails.js";
import { NormalClasses } from "./classes.js";
import { gaussian } from "./gaussian.js";
import { meanOf, type NormalUnits, normalUnits, sdOf } from "./scale.js";

/** The position, from 0, of the class in which a normal variable lies, given the limits. Predictors as `gaussian`. */
function interval(model: ResponseForm, units: NormalUnits): Family {
  const limits = classLimits(model);
  const midpoints = classMidpoints(limits);
  const latent = gaussian(units);
  const ranges = new NormalRanges(true);
  const probabilities = (predictors: ArrayLike<number>): number[] => {
    const mean = meanOf(units, predictors[0]);
    const sd = sdOf(units, predictors[1]);
    const standardised = limits.map((limit) => (limit - mean) / sd);
    const widths = limits.slice(1).map((limit, j) => (limit - limits[j]) / sd);
    return classProbabilities(ranges, standardised, widths);
  };
  return {
    ...latent,
    scale: undefined,
    categories: limits.length + 1,
    kernel: (place) => new IntervalKernel(place, new NormalClasses(place.predictor, units, limits)),
    start: (sample) => latent.start({ ...sample, outcomes: sample.outcomes.map((y) => midpoints[y]) }),
    mean: (predictors) => meanPosition(probabilities(predictors)),
    probabilities,
    draw: (predictors, _trials, random) => random.choice(probabilities(predictors)),
  };
}

function classLimits({ name, limits = [] }: ResponseForm): number[] {
  const increasing = limits.every((limit, j) => Number.isFinite(limit) && (j === 0 || limit > limits[j - 1]));
  if (limits.length > 0 && increasing) return limits;
  throw new PanelmixError(
    "bad-option",
    `The interval response "${name}" needs finite, increasing limits, but has ${limits.join(", ") || "none"}.`,
  );
}

/** A value that stands for each class. An open class is taken to be as wide as its neighbour, or 2 if it has none. */
export function classMidpoints(limits: number[]): number[] {
  const last = limits.length - 1;
  const [below, above] = last > 0 ? [limits[1] - limits[0], limits[last] - limits[last - 1]] : [2, 2];
  const edges = [limits[0] - below, ...limits, limits[last] + above];
  return edges.slice(1).map((edge, position) => (edges[position] + edge) / 2);
}

/** The log-probability of each row's class, as `NormalClasses` gives it. */
class IntervalKernel implements Kernel {
  readonly logScale = true;

  constructor(
    private readonly place: Place,
    private readonly classes: NormalClasses,
  ) {}

  measure(cells: Cells, from: number, to: number): void {
    const { predictor, column } = this.place;
    this.classes.prepare(cells);
    for (let row = from; row < to; row++) {
      const y = cells.data[row * cells.width + column];
      if (Number.isNaN(y)) fillMissing(cells, row, predictor, 2, 0);
      else this.classes.fill(cells, row, y | 0);
    }
  }
}

export const intervalFamily: FamilyDefinition = {
  kind: "classes",
  options: ["levels", "limits", "absorbing", "minSd"],
  ordered: true,
  check({ name, limits }) {
    if (!limits) badResponseOption(`${name} is an interval response, so it needs its class limits. Give limits.`);
    if (limits.some((limit, at) => at > 0 && limit <= limits[at - 1]))
      badResponseOption(`Option limits must rise, but is ${limits.join(", ")}.`);
  },
  create: (response, standardisation) => interval(response, normalUnits(response, standardisation)),
};
