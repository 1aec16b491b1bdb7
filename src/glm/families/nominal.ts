import { fillMissing } from "../cells.js";
import type { FamilyDefinition } from "../definition.js";
import { SMALLEST } from "../exponentials.js";
import type { Cells, Family, Kernel, Place, VectorForm } from "../family.js";
import { levelsOf, logitsOf, meanPosition, probabilitiesOf } from "../links/logits.js";
import { categoryShares, meanOffset } from "../starting-values.js";
import { CategoryWeights } from "./category-weights.js";

/** A response with J unordered categories. Its J − 1 predictors are the logits against the first. */
function nominal(levels: string[]): Family {
  const categories = levels.length;
  const locations = categories - 1;
  const probabilities = (predictors: ArrayLike<number>): number[] =>
    probabilitiesOf("baseline", Array.from(predictors).slice(0, locations));
  return {
    locations,
    intercepts: levels.slice(1).map((category) => ({ part: "response", term: "(Intercept)", category })),
    shapes: [],
    columns: 1,
    categories,
    logits: "baseline",
    centre: 0,
    spread: 1,
    kernel: (place) => new NominalKernel(place, categories),
    start(sample) {
      const offset = meanOffset(sample);
      return logitsOf("baseline", categoryShares(sample, categories)).map((logit) => logit - offset);
    },
    reportShapes: () => [],
    readShapes: () => [],
    mean: (predictors) => meanPosition(probabilities(predictors)),
    probabilities,
    predictorsOf: (shares) => logitsOf("baseline", shares),
    residualVariance: () => null,
    draw: (predictors, _trials, random) => random.choice(probabilities(predictors)),
  };
}

/** With p_j ∝ exp(η_j) and η_0 = 0: value = p_y, derivative in η_j = [y = j] − p_j. Arrays are laid out as `Cells` says. */
class NominalKernel implements Kernel {
  readonly logScale = false;
  private readonly softmax: CategoryWeights;

  constructor(
    private readonly place: Place,
    categories: number,
  ) {
    this.softmax = new CategoryWeights(categories);
  }

  get vector(): VectorForm {
    return { name: "baselineLogit", ...this.place, categories: this.softmax.weights.length };
  }

  measure(cells: Cells, from: number, to: number): void {
    const { k, predictors, data, width, base } = cells;
    const { predictor, column } = this.place;
    const softmax = this.softmax;
    const rowParts = softmax.rowParts;
    softmax.states.update(cells.points, predictor * k, rowParts.length * k);
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) {
        fillMissing(cells, row, predictor, rowParts.length, 1);
        continue;
      }
      for (let j = 0; j < rowParts.length; j++) rowParts[j] = base[row * predictors + predictor + j];
      softmax.enterRow();
      this.measureRow(cells, row, y | 0);
    }
  }

  private measureRow(cells: Cells, row: number, y: number): void {
    const { k, value, derivative } = cells;
    const softmax = this.softmax;
    const weights = softmax.weights;
    const derivativeAt = (row * cells.predictors + this.place.predictor) * k;
    for (let c = 0; c < k; c++) {
      softmax.weigh(c, k);
      // Summing the others keeps 1 − p_y accurate as p_y nears 1.
      let others = 0;
      for (let j = 0; j < weights.length; j++) if (j !== y) others += weights[j];
      const scale = 1 / (others + weights[y]);
      value[row * k + c] = Math.max(weights[y] * scale, SMALLEST);
      for (let j = 1; j < weights.length; j++) {
        derivative[derivativeAt + (j - 1) * k + c] = (j === y ? others : -weights[j]) * scale;
      }
    }
  }
}

export const nominalFamily: FamilyDefinition = {
  kind: "categorical",
  options: ["levels", "absorbing"],
  nests: { ordinal: ({ logits }) => (logits === "local" ? 0 : undefined) },
  create: (response) => nominal(levelsOf(response)),
};
