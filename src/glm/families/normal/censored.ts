import { PanelmixError } from "../../../numeric/errors.js";
import { LOG_ROOT_TWO_PI, millsRatio } from "../../../numeric/special.js";
import { badResponseOption, type FamilyDefinition } from "../../definition.js";
import type { Cells, Family, Kernel, Place, ResponseForm } from "../../family.js";
import { NormalClasses } from "./classes.js";
import { gaussian } from "./gaussian.js";
import { meanOf, type NormalUnits, normalUnits, sdOf } from "./scale.js";

/** A normal variable that is seen as `lower` at or below it, and as `upper` at or above it. Predictors as `gaussian`. */
function censored(model: ResponseForm, units: NormalUnits): Family {
  const [lower, upper] = censoringLimits(model);
  const latent = gaussian(units);
  const censor = (y: number): number => Math.min(Math.max(y, lower), upper);
  return {
    ...latent,
    scale: undefined,
    kernel: (place) => new CensoredKernel(place, latent.kernel(place), units, lower, upper),
    start: (sample) => latent.start({ ...sample, outcomes: sample.outcomes.map(censor) }),
    mean(predictors) {
      const mean = meanOf(units, predictors[0]);
      const sd = sdOf(units, predictors[1]);
      return censor(mean) + sd * (meanExcess(Math.abs(lower - mean) / sd) - meanExcess(Math.abs(upper - mean) / sd));
    },
    draw: (predictors, trials, random) => censor(latent.draw(predictors, trials, random)),
  };
}

function censoringLimits({ name, lower = -Infinity, upper = Infinity }: ResponseForm): [number, number] {
  if (lower < upper && (Number.isFinite(lower) || Number.isFinite(upper))) return [lower, upper];
  const mend = lower < upper ? "lower, upper or both" : `lower (${lower}) to be less than upper (${upper})`;
  throw new PanelmixError("bad-option", `The censored response "${name}" needs ${mend}.`);
}

/** E max(Z − x, 0) for a standard normal Z and x ≥ 0. */
function meanExcess(x: number): number {
  return x === Infinity ? 0 : Math.exp(-0.5 * x * x - LOG_ROOT_TWO_PI) * (1 - x * millsRatio(x));
}

/** The normal log-density, replaced in a censored row by the log-probability of its tail. */
class CensoredKernel implements Kernel {
  readonly logScale = true;
  private readonly classes: NormalClasses;

  constructor(
    private readonly place: Place,
    private readonly density: Kernel,
    units: NormalUnits,
    private readonly lower: number,
    private readonly upper: number,
  ) {
    this.classes = new NormalClasses(place.predictor, units, [lower, upper]);
  }

  measure(cells: Cells, from: number, to: number): void {
    const { classes, lower, upper } = this;
    this.density.measure(cells, from, to);
    classes.prepare(cells);
    for (let row = from; row < to; row++) {
      const y = cells.data[row * cells.width + this.place.column];
      if (y <= lower) classes.fill(cells, row, 0);
      else if (y >= upper) classes.fill(cells, row, 2);
    }
  }
}

export const censoredFamily: FamilyDefinition = {
  kind: "continuous",
  options: ["lower", "upper", "minSd"],
  check({ name, lower, upper }) {
    if (lower === undefined && upper === undefined)
      badResponseOption(`${name} is censored, so it needs a limit. Give lower, upper or both.`);
    if (lower !== undefined && upper !== undefined && lower >= upper)
      badResponseOption(`Option lower (${lower}) must be below upper (${upper}).`);
  },
  tally({ name, lower, upper }, each) {
    const counts = { lower: 0, upper: 0, observed: 0 };
    each((value, frequency) => {
      if (value <= (lower ?? -Infinity)) counts.lower += frequency;
      else if (value >= (upper ?? Infinity)) counts.upper += frequency;
      else if (!Number.isNaN(value)) counts.observed += frequency;
    });
    if (counts.observed === 0) {
      const message = `Every value of ${name} is censored. Check lower and upper, or model it as a category.`;
      throw new PanelmixError("no-variation", message);
    }
    return {
      censored: {
        ...(lower !== undefined && { lower: counts.lower }),
        ...(upper !== undefined && { upper: counts.upper }),
      },
    };
  },
  create: (response, standardisation) => censored(response, normalUnits(response, standardisation)),
};
