import { drawBinomial } from "../../numeric/draw.js";
import { logChoose } from "../../numeric/special.js";
import { clearDerivatives, fillMissing } from "../cells.js";
import type { Cells, Family, Kernel, Place, Sample } from "../family.js";
import { type LinkName, links } from "../links/links.js";
import type { Tails } from "../links/tails.js";
import { meanOffset, sampleMean } from "../starting-values.js";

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
    mean: (predictors, trials) => trials * link.below(predictors[0]),
    residualVariance: () => link.variance,
    draw: (predictors, trials, random) => drawBinomial(trials, link.below(predictors[0]), random),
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
    const { k, predictors, data, width, base, points, value } = cells;
    const { predictor, column } = this.place;
    const tails = this.tails;
    tails.reserve(k);
    const limit = tails.limit;
    for (let row = from; row < to; row++) {
      const y = data[row * width + column];
      const trials = data[row * width + column + 1];
      if (Number.isNaN(y + trials)) {
        fillMissing(cells, row, predictor, 1, 0);
        continue;
      }
      const constant = logChoose(trials, y);
      for (let c = 0; c < k; c++) value[row * k + c] = constant;
      clearDerivatives(cells, row, predictor, 1);
      const rowPart = base[row * predictors + predictor];
      for (let c = 0; c < k; c++) limit[c] = rowPart + points[predictor * k + c];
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

  private add({ k, predictors, value, derivative }: Cells, row: number, times: number): void {
    const { value: tailValue, derivative: tailDerivative } = this.tails;
    const derivativeAt = (row * predictors + this.place.predictor) * k;
    for (let c = 0; c < k; c++) {
      value[row * k + c] += times * tailValue[c];
      derivative[derivativeAt + c] += times * tailDerivative[c];
    }
  }
}
