import type { Block } from "../../em/blocks.js";
import type { ModelAt } from "../../model/compose.js";
import { unitEffectColumn } from "../../model/latent.js";
import type { RowModel } from "../../model/row-model.js";
import type { Decoder, LatentSampler } from "../../model/structure.js";
import { range } from "../../numeric/arrays.js";
import { dot } from "../../numeric/linear.js";
import type { Random } from "../../numeric/random.js";
import { effectBeliefs, locationsOf } from "../normal/effect-values.js";
import { Nodes, unitOfProfile } from "../normal/nodes.js";
import { spanningRule } from "./form.js";
import { KalmanFilter } from "./kalman.js";
import { type EffectSupport, effectSupportOf } from "./support.js";

/** The effects' support with a state for each independent effect, at 1. */
export function axesOf({ model }: ModelAt): EffectSupport {
  const support = effectSupportOf(model);
  return support.at(new Nodes(spanningRule(support.covariance.dimensions, false), 1));
}

/** Reads rows as linear functions of the standard effects ν. */
export class EffectAxes {
  readonly dimensions: number;
  private readonly support: EffectSupport;
  private last: { reading: object; slopes: Float64Array[] } | undefined;

  constructor(private readonly at: ModelAt) {
    this.support = axesOf(at);
    this.dimensions = this.support.k;
  }

  /** For each predictor, its slope in each of ν. A first wave has them times its λ₀. */
  read(data: Float64Array, row = 0): Float64Array[] {
    const { problem, model, theta } = this.at;
    const { firstWave, predictors } = model.equation;
    const q = this.dimensions;
    const slopes = new Float64Array(predictors.length * q);
    this.support.fill(theta, data, row, slopes);
    const isFirst = firstWave && data[row + problem.bases.firstWave.only!.column] === 1;
    return predictors.map((_, j) => {
      const factor = isFirst ? (theta[firstWave.loadings[j]] ?? firstWave.fixedLoading) : 1;
      return slopes.subarray(j * q, (j + 1) * q).map((slope) => factor * slope);
    });
  }

  /** Adds the effects to the predictors of the row that `rows` has read. */
  addTo(predictors: Float64Array, rows: RowModel, standard: ArrayLike<number>): Float64Array {
    if (this.last?.reading !== rows.reading) this.last = { reading: rows.reading, slopes: this.read(rows.data) };
    for (let j = 0; j < predictors.length; j++) predictors[j] += dot(this.last.slopes[j], standard);
    return predictors;
  }
}

/** Draws the effects exactly, beside the values of the inner structure. `at` is a bare model. */
export function layerSampler(inner: LatentSampler, at: ModelAt, nUnits: number, random: Random): LatentSampler {
  const axes = new EffectAxes(at);
  const q = axes.dimensions;
  const drawn = new Float64Array(nUnits * q);
  const of = (unit: number): Float64Array => drawn.subarray(unit * q, (unit + 1) * q);
  const { covariance } = effectSupportOf(at.model);
  return {
    names: [...inner.names, ...at.problem.spec.effects!.terms.map(unitEffectColumn)],
    draw(rows, unit, position) {
      inner.draw(rows, unit, position);
      for (let e = 0; e < q && position === 0; e++) drawn[unit * q + e] = random.normal();
    },
    predictors: (rows, unit) => axes.addTo(inner.predictors(rows, unit), rows, of(unit)),
    values: (rows, unit) => [
      ...inner.values(rows, unit).slice(0, inner.names.length),
      ...covariance.effectsAt(at.theta, of(unit)),
    ],
  };
}

/** The posterior mean of ν for the unit whose posterior the process holds. */
function standardMeans({ model }: ModelAt, block: Block, unit: number): number[] {
  const { process, k } = model;
  const { nodes } = effectSupportOf(model);
  if (process instanceof KalmanFilter) return [...process.means(block, unit)[0].subarray(0, nodes.dimensions)];
  const first = process.adapt ? unitOfProfile(block.initial, block.initial.index[unit]) * nodes.sets : 0;
  const width = k / nodes.count;
  return range(nodes.dimensions).map((e) =>
    process
      .posterior(0)
      .reduce(
        (mean, share, cell) => mean + share * nodes.at(first + (cell % nodes.sets), Math.floor(cell / width), e),
        0,
      ),
  );
}

/** Adds each unit's effects to what the inner structure says. With no such structure, `effect` is their sum at the row. */
export function layerDecoder(at: ModelAt, inner: Decoder | undefined): Decoder {
  const { model, theta, problem } = at;
  const axes = new EffectAxes(at);
  return (block, unit) => {
    const standard = standardMeans(at, block, unit);
    const effects = effectSupportOf(model).covariance.effectsAt(theta, standard);
    const unitEffects = Object.fromEntries(problem.spec.effects!.terms.map((term, e) => [term, effects[e] || 0]));
    const shifts = (row: number): number[] => {
      const slopes = axes.read(block.rows.data, row);
      return locationsOf(model).map((j) => model.equation.predictors[j].spread * dot(slopes[j], standard));
    };
    return (inner?.(block, unit) ?? effectBeliefs(at, block, unit, shifts)).map((belief) => ({
      ...belief,
      unitEffects,
    }));
  };
}
