import { CategoryWeights } from "./category-weights.js";
import { fillMissing } from "./cells.js";
import { SMALLEST } from "./exponentials.js";
import type { Cells, Family, Kernel, Place } from "./family.js";
import { logitsOf, meanPosition, probabilitiesOf } from "./logits.js";
import { categoryShares, meanOffset } from "./sample.js";

/** A response with J unordered categories. Its J − 1 channels are the logits against the first. */
export function nominal(categories: number): Family {
  const locations = categories - 1;
  const probabilities = (channels: ArrayLike<number>): number[] =>
    probabilitiesOf("baseline", Array.from(channels).slice(0, locations));
  return {
    locations,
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
    mean: (channels) => meanPosition(probabilities(channels)),
    probabilities,
    residualVariance: () => null,
    draw: (channels, _trials, random) => random.choice(probabilities(channels)),
  };
}

/** With p_j ∝ exp(η_j) and η_0 = 0: value = p_y, slope in η_j = [y = j] − p_j. Arrays are laid out as `Cells` says. */
class NominalKernel implements Kernel {
  readonly logScale = false;
  private readonly softmax: CategoryWeights;

  constructor(
    private readonly place: Place,
    categories: number,
  ) {
    this.softmax = new CategoryWeights(categories);
  }

  measure(cells: Cells, from: number, to: number): void {
    const { k, channels, data, width, base } = cells;
    const { channel, column } = this.place;
    const softmax = this.softmax;
    const rowParts = softmax.rowParts;
    softmax.states.update(cells.points, channel * k, rowParts.length * k);
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) {
        fillMissing(cells, row, channel, rowParts.length, 1);
        continue;
      }
      for (let j = 0; j < rowParts.length; j++) rowParts[j] = base[row * channels + channel + j];
      softmax.enterRow();
      this.measureRow(cells, row, y | 0);
    }
  }

  private measureRow(cells: Cells, row: number, y: number): void {
    const { k, value, slope } = cells;
    const softmax = this.softmax;
    const weights = softmax.weights;
    const slopeAt = (row * cells.channels + this.place.channel) * k;
    for (let c = 0; c < k; c++) {
      softmax.weigh(c, k);
      // Summing the others keeps 1 − p_y accurate as p_y nears 1.
      let others = 0;
      for (let j = 0; j < weights.length; j++) if (j !== y) others += weights[j];
      const scale = 1 / (others + weights[y]);
      value[row * k + c] = Math.max(weights[y] * scale, SMALLEST);
      for (let j = 1; j < weights.length; j++) {
        slope[slopeAt + (j - 1) * k + c] = (j === y ? others : -weights[j]) * scale;
      }
    }
  }
}
