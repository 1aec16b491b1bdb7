import { fillMissing } from "../../cells.js";
import type { FamilyDefinition } from "../../definition.js";
import type { Cells, Family, Kernel, Place, Sample, Standardisation, VectorForm } from "../../family.js";
import { sampleMean } from "../../starting-values.js";
import { meanOf, normalScale, type NormalUnits, normalUnits, sdOf, shapeOf, StateScales } from "./scale.js";

/** A normal response with predictors η and s, which give its mean and standard deviation as `NormalUnits` says. */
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
    reportShapes: (predictors) => [sdOf(units, predictors[0])],
    readShapes: (reported) => [shapeOf(units, reported[0])],
    mean: (predictors) => meanOf(units, predictors[0]),
    scale: normalScale(units),
    residualVariance: (predictors) => sdOf(units, predictors[1]) ** 2,
    draw: (predictors, _trials, random) => meanOf(units, predictors[0]) + sdOf(units, predictors[1]) * random.normal(),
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
 * With σ as in `StateScales` and z = ((y − centre) / spread − η) / σ: value = −z²/2 − log(σ spread √2π), and the derivatives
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

  get vector(): VectorForm {
    const { centre, spread, minSd } = this.units;
    return { name: "gaussian", ...this.place, constants: Float64Array.of(centre, spread, minSd / spread) };
  }

  measure(cells: Cells, from: number, to: number): void {
    const { k, predictors, data, width, base, points, value, derivative } = cells;
    const { predictor, column } = this.place;
    const { centre, spread } = this.units;
    this.scales.update(points, (predictor + 1) * k, k);
    const { inverses, logs, derivatives: logDerivatives } = this.scales;
    const constant = Math.log(spread * Math.sqrt(2 * Math.PI));
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      if (Number.isNaN(y)) {
        fillMissing(cells, row, predictor, 2, 0);
        continue;
      }
      const residual = (y - centre) / spread - base[row * predictors + predictor];
      const valueAt = row * k;
      const derivativeAt = (row * predictors + predictor) * k;
      for (let c = 0; c < k; c++) {
        const inverseSd = inverses[c];
        const z = (residual - points[predictor * k + c]) * inverseSd;
        value[valueAt + c] = -0.5 * z * z - logs[c] - constant;
        derivative[derivativeAt + c] = z * inverseSd;
        derivative[derivativeAt + k + c] = (z * z - 1) * logDerivatives[c];
      }
    }
  }
}

export const gaussianFamily: FamilyDefinition = {
  kind: "continuous",
  options: ["minSd"],
  create: (response, standardisation) => gaussian(normalUnits(response, standardisation)),
};
