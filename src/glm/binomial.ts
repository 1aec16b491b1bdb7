import { logistic } from "../numeric/special.js";
import { fillMissing } from "./cells.js";
import { StateExponentials } from "./exponentials.js";
import type { Cells, Family, Kernel, Place } from "./family.js";
import { logitsOf } from "./logits.js";
import { categoryShares, meanOffset } from "./sample.js";

/** A 0/1 response whose one channel is the logit of P(y = 1). */
export function binomial(): Family {
  return {
    locations: 1,
    shapes: [],
    columns: 1,
    categories: 2,
    logits: "global",
    centre: 0,
    spread: 1,
    kernel: (place) => new LogitKernel(place),
    start: (sample) => [logitsOf("global", categoryShares(sample, 2))[0] - meanOffset(sample)],
    reportShapes: () => [],
    readShapes: () => [],
    mean: (channels) => logistic(channels[0]),
    probabilities: (channels) => [logistic(-channels[0]), logistic(channels[0])],
    residualVariance: () => Math.PI ** 2 / 3,
    draw: (channels, _trials, random) => Number(random.uniform() < logistic(channels[0])),
  };
}

/**
 * With s = 2y − 1 and the odds against the outcome o = exp(−sη): value = 1 / (1 + o), slope = s o / (1 + o).
 * Arrays are laid out as `Cells` says.
 */
class LogitKernel implements Kernel {
  readonly logScale = false;
  private readonly states = new StateExponentials();

  constructor(private readonly place: Place) {}

  measure(cells: Cells, from: number, to: number): void {
    const { k, channels, data, width, base, value, slope } = cells;
    const { channel, column } = this.place;
    const states = this.states;
    states.update(cells.points, channel * k, k);
    const stateOdds = states.values;
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) {
        fillMissing(cells, row, channel, 1, 1);
        continue;
      }
      const sign = 2 * y - 1;
      const side = (y | 0) * k;
      const rowPart = -sign * base[row * channels + channel];
      const rowOdds = Math.exp(rowPart);
      const separates = states.separates(rowPart);
      const valueAt = row * k;
      const slopeAt = (row * channels + channel) * k;
      for (let c = 0; c < k; c++) {
        const odds = separates ? rowOdds * stateOdds[side + c] : states.exact(rowPart, side + c);
        const probability = 1 / (1 + odds);
        value[valueAt + c] = probability;
        slope[slopeAt + c] = sign * odds * probability;
      }
    }
  }
}
