import { fillMissing } from "../cells.js";
import { badResponseOption, type FamilyDefinition } from "../definition.js";
import { StateExponentials } from "../exponentials.js";
import type { Cells, Family, Kernel, Place, VectorForm } from "../family.js";
import { createRanges, type LinkName, links } from "../links/links.js";
import { logitsOf } from "../links/logits.js";
import { thresholdForm } from "../links/probit.js";
import type { Tails } from "../links/tails.js";
import { categoryShares, meanOffset } from "../starting-values.js";
import { binomialTrials } from "./binomial-trials.js";

/** A 0/1 response with one predictor η: P(y = 1) = F(η), where F is the link's distribution. */
function binomial(name: LinkName): Family {
  const link = links[name];
  return {
    locations: 1,
    shapes: [],
    columns: 1,
    categories: 2,
    logits: name === "logit" ? "global" : undefined,
    centre: 0,
    spread: 1,
    kernel: (place) => (name === "logit" ? new LogitKernel(place) : new BinaryKernel(place, createRanges(name))),
    start: (sample) => [link.fromLogit(logitsOf("global", categoryShares(sample, 2))[0]) - meanOffset(sample)],
    reportShapes: () => [],
    readShapes: () => [],
    mean: (predictors) => link.below(predictors[0]),
    probabilities: (predictors) => [link.above(predictors[0]), link.below(predictors[0])],
    predictorsOf: ([no, yes]) => [link.fromLogit(Math.log(yes / no))],
    residualVariance: () => link.variance,
    draw: (predictors, _trials, random) => Number(random.uniform() < link.below(predictors[0])),
  };
}

/**
 * With s = 2y − 1 and the odds against the outcome o = exp(−sη): value = 1 / (1 + o), derivative = s o / (1 + o).
 * Arrays are laid out as `Cells` says.
 */
class LogitKernel implements Kernel {
  readonly logScale = false;
  private readonly states = new StateExponentials();

  constructor(private readonly place: Place) {}

  get vector(): VectorForm {
    return { name: "binaryLogit", ...this.place };
  }

  measure(cells: Cells, from: number, to: number): void {
    const { k, predictors, data, width, base, value, derivative } = cells;
    const { predictor, column } = this.place;
    const states = this.states;
    states.update(cells.points, predictor * k, k);
    const stateOdds = states.values;
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) {
        fillMissing(cells, row, predictor, 1, 1);
        continue;
      }
      const sign = 2 * y - 1;
      const side = (y | 0) * k;
      const rowPart = -sign * base[row * predictors + predictor];
      const rowOdds = Math.exp(rowPart);
      const separates = states.separates(rowPart);
      const valueAt = row * k;
      const derivativeAt = (row * predictors + predictor) * k;
      for (let c = 0; c < k; c++) {
        const odds = separates ? rowOdds * stateOdds[side + c] : states.exact(rowPart, side + c);
        const probability = 1 / (1 + odds);
        value[valueAt + c] = probability;
        derivative[derivativeAt + c] = sign * odds * probability;
      }
    }
  }
}

/** value = F(η) for y = 1 and 1 − F(η) for y = 0. Arrays are laid out as `Cells` says. */
class BinaryKernel implements Kernel {
  readonly logScale: boolean;

  constructor(
    private readonly place: Place,
    private readonly tails: Tails,
  ) {
    this.logScale = tails.logScale;
  }

  get vector(): VectorForm | undefined {
    return thresholdForm(this.tails, this.place, 2);
  }

  measure(cells: Cells, from: number, to: number): void {
    const { k, predictors, data, width, base, points, value, derivative } = cells;
    const { predictor, column } = this.place;
    const tails = this.tails;
    tails.reserve(k);
    const { limit, value: tailValue, derivative: tailDerivative } = tails;
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) {
        fillMissing(cells, row, predictor, 1, this.logScale ? 0 : 1);
        continue;
      }
      const rowPart = base[row * predictors + predictor];
      for (let c = 0; c < k; c++) limit[c] = rowPart + points[predictor * k + c];
      if (y === 1) tails.below(k);
      else tails.above(k);
      const derivativeAt = (row * predictors + predictor) * k;
      for (let c = 0; c < k; c++) {
        value[row * k + c] = tailValue[c];
        derivative[derivativeAt + c] = tailDerivative[c];
      }
    }
  }
}

export const binomialFamily: FamilyDefinition = {
  kind: "binary",
  options: ["link", "trials", "levels", "absorbing"],
  defaults: { link: "logit" },
  showsEffectInOneRow: ({ trials }) => trials !== undefined,
  check({ name, trials, levels, absorbing }) {
    if (trials && (levels || absorbing))
      badResponseOption(`${name} counts successes in trials, so it has no categories. Remove levels and absorbing.`);
  },
  create: ({ trials, link = "logit" }) => (trials === undefined ? binomial(link) : binomialTrials(link)),
};
