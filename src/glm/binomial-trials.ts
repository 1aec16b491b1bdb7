import { drawBinomial } from "../numeric/draw.js";
import { logChoose } from "../numeric/special.js";
import { clearSlopes, fillMissing } from "./cells.js";
import type { Cells, Family, Kernel, Place, Sample } from "./family.js";
import { type LinkName, links } from "./links.js";
import { meanOffset, sampleMean } from "./sample.js";
import type { Tails } from "./tails.js";

/** The successes in a known number of trials, each with probability F(η). Its columns are successes and trials. */
export function binomialTrials(name: LinkName): Family {
  const link = links[name];
  return {
    locations: 1,
    shapes: [],
    columns: 2,
    categories: 0,
    centre: 0,
    spread: 1,
    kernel: (place) => new TrialsKernel(place, link.logTails()),
    start: (sample) => [link.fromLogit(pooledLogit(sample)) - meanOffset(sample)],
    reportShapes: () => [],
    readShapes: () => [],
    mean: (channels, trials) => trials * link.below(channels[0]),
    residualVariance: () => link.variance,
    draw: (channels, trials, random) => drawBinomial(trials, link.below(channels[0]), random),
  };
}

/** Half a success and half a failure are added, so that the logit is finite. */
function pooledLogit(sample: Sample): number {
  const { outcomes, trials } = sample;
  const extra = 0.5 / Math.max(outcomes.length, 1);
  const successes = sampleMean(sample, (row) => outcomes[row]);
  const failures = sampleMean(sample, (row) => (trials ? trials[row] : 1) - outcomes[row]);
  return Math.log((successes + extra) / (failures + extra));
}

/** With n trials: value = log C(n, y) + y log F(η) + (n − y) log(1 − F(η)). Arrays are laid out as `Cells` says. */
class TrialsKernel implements Kernel {
  readonly logScale = true;

  constructor(
    private readonly place: Place,
    private readonly tails: Tails,
  ) {}

  measure(cells: Cells, from: number, to: number): void {
    const { k, channels, data, width, base, points, value } = cells;
    const { channel, column } = this.place;
    const tails = this.tails;
    tails.reserve(k);
    const limit = tails.limit;
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      const trials = data[row * width + column + 1];
      if (Number.isNaN(y + trials)) {
        fillMissing(cells, row, channel, 1, 0);
        continue;
      }
      const constant = logChoose(trials, y);
      for (let c = 0; c < k; c++) value[row * k + c] = constant;
      clearSlopes(cells, row, channel, 1);
      const rowPart = base[row * channels + channel];
      for (let c = 0; c < k; c++) limit[c] = rowPart + points[channel * k + c];
      if (y > 0) {
        tails.below(k);
        this.add(cells, row, y);
      }
      if (y < trials) {
        tails.above(k);
        this.add(cells, row, trials - y);
      }
    }
  }

  private add({ k, channels, value, slope }: Cells, row: number, times: number): void {
    const { value: tailValue, slope: tailSlope } = this.tails;
    const slopeAt = (row * channels + this.place.channel) * k;
    for (let c = 0; c < k; c++) {
      value[row * k + c] += times * tailValue[c];
      slope[slopeAt + c] += times * tailSlope[c];
    }
  }
}
