import { fillMissing } from "./cells.js";
import { boundedExp, clamp, StateExponentials } from "./exponentials.js";
import type { Cells, Family, Kernel, Place, Sample, Standardisation } from "./family.js";
import { sampleMean } from "./sample.js";

/** Keeps squared standardised residuals finite. */
const LARGEST_LOG_SD = 230;

/** A normal response with channels η and s: its mean is centre + spread × η, its standard deviation spread × e^s. */
export function gaussian(standardisation: Standardisation): Family {
  const { centre, spread } = standardisation;
  const mean = (channels: ArrayLike<number>): number => centre + spread * channels[0];
  const sd = (logSd: number): number => spread * boundedExp(logSd, LARGEST_LOG_SD);
  return {
    locations: 1,
    shapes: [{ part: "scale", term: "sd" }],
    columns: 1,
    categories: 0,
    centre,
    spread,
    kernel: (place) => new GaussianKernel(place, centre, spread),
    start: (sample) => moments(sample, standardisation),
    reportShapes: (channels) => [sd(channels[0])],
    readShapes: (reported) => [clamp(Math.log(Math.max(reported[0], 0) / spread), LARGEST_LOG_SD)],
    mean,
    residualVariance: (channels) => sd(channels[1]) ** 2,
    draw: (channels, _trials, random) => mean(channels) + sd(channels[1]) * random.normal(),
  };
}

function moments(sample: Sample, { centre, spread }: Standardisation): number[] {
  const { outcomes, offsets } = sample;
  const standardised = (row: number): number => (outcomes[row] - (offsets ? offsets[row] : 0) - centre) / spread;
  const mean = sampleMean(sample, standardised);
  const variance = sampleMean(sample, (row) => (standardised(row) - mean) ** 2);
  return [mean, variance > 0 ? Math.log(variance) / 2 : 0];
}

/**
 * With z = ((y − centre) / spread − η) e^−s: value = −z²/2 − s − log(spread √2π), and the slopes are z e^−s in η
 * and z² − 1 in s. Arrays are laid out as `Cells` says.
 */
class GaussianKernel implements Kernel {
  readonly logScale = true;
  private readonly scales = new StateExponentials(LARGEST_LOG_SD);

  constructor(
    private readonly place: Place,
    private readonly centre: number,
    private readonly spread: number,
  ) {}

  measure(cells: Cells, from: number, to: number): void {
    const { k, channels, data, width, base, points, value, slope } = cells;
    const { channel, column } = this.place;
    const { centre, spread, scales } = this;
    scales.update(points, (channel + 1) * k, k);
    const { parts: logSds, values: powers } = scales;
    const constant = Math.log(spread * Math.sqrt(2 * Math.PI));
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) {
        fillMissing(cells, row, channel, 2, 0);
        continue;
      }
      const residual = (y - centre) / spread - base[row * channels + channel];
      const valueAt = row * k;
      const slopeAt = (row * channels + channel) * k;
      for (let c = 0; c < k; c++) {
        const inverseSd = powers[k + c];
        const z = (residual - points[channel * k + c]) * inverseSd;
        value[valueAt + c] = -0.5 * z * z - clamp(logSds[c], LARGEST_LOG_SD) - constant;
        slope[slopeAt + c] = z * inverseSd;
        slope[slopeAt + k + c] = z * z - 1;
      }
    }
  }
}
