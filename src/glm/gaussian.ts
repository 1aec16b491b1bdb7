import { fillMissing } from "./cells.js";
import type { Cells, Family, Kernel, Place, Sample, Standardisation } from "./family.js";
import { meanOf, type NormalUnits, sdOf, shapeOf, StateScales } from "./normal-scale.js";
import { sampleMean } from "./sample.js";

/** A normal response with channels η and s, which give its mean and standard deviation as `NormalUnits` says. */
export function gaussian(units: NormalUnits): Family {
  return {
    locations: 1,
    shapes: [{ part: "scale", term: "sd" }],
    columns: 1,
    categories: 0,
    centre: units.centre,
    spread: units.spread,
    kernel: (place) => new GaussianKernel(place, units),
    start: (sample) => moments(sample, units),
    reportShapes: (channels) => [sdOf(units, channels[0])],
    readShapes: (reported) => [shapeOf(units, reported[0])],
    mean: (channels) => meanOf(units, channels[0]),
    residualVariance: (channels) => sdOf(units, channels[1]) ** 2,
    draw: (channels, _trials, random) => meanOf(units, channels[0]) + sdOf(units, channels[1]) * random.normal(),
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
 * With σ as in `StateScales` and z = ((y − centre) / spread − η) / σ: value = −z²/2 − log(σ spread √2π), and the slopes
 * are z / σ in η and z² − 1 in log σ. Arrays are laid out as `Cells` says.
 */
class GaussianKernel implements Kernel {
  readonly logScale = true;
  private readonly scales: StateScales;

  constructor(
    private readonly place: Place,
    private readonly units: NormalUnits,
  ) {
    this.scales = new StateScales(units);
  }

  measure(cells: Cells, from: number, to: number): void {
    const { k, channels, data, width, base, points, value, slope } = cells;
    const { channel, column } = this.place;
    const { centre, spread } = this.units;
    this.scales.update(points, (channel + 1) * k, k);
    const { inverses, logs, slopes: logSlopes } = this.scales;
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
        const inverseSd = inverses[c];
        const z = (residual - points[channel * k + c]) * inverseSd;
        value[valueAt + c] = -0.5 * z * z - logs[c] - constant;
        slope[slopeAt + c] = z * inverseSd;
        slope[slopeAt + k + c] = (z * z - 1) * logSlopes[c];
      }
    }
  }
}
