import type { Block } from "../../em/blocks.js";
import { CellGradients } from "../../em/cell-gradients.js";
import { differentiate } from "../../em/derivatives.js";
import { Likelihood } from "../../em/likelihood.js";
import type { ModelAt } from "../../model/compose.js";
import { range, sum } from "../../numeric/arrays.js";
import type { Random } from "../../numeric/random.js";
import { type Geometry, setProfile } from "./geometry.js";

/** The most numbers, and the most positions, that the sample holds. */
const MOST_CELLS = 400_000;
const MOST_POSITIONS = 12_000;

/** A stretch of one unit's positions, from `from` up to `to` in the sample. */
export interface Stretch {
  from: number;
  to: number;
}

/**
 * A sample of the data, as points to cluster. A position's features are the indicators of its items' categories, and its
 * standardised scores under the one-state fit in a state's other parameters. So any family has them, net of covariates.
 */
export class Cases {
  /** The number of features. */
  readonly width: number;
  /** For each position of the sample: its unit's weight, and its unit's stretch. */
  readonly weights: number[] = [];
  readonly units: Stretch[] = [];
  /** positions × items: the category, or NaN. */
  readonly outcomes: number[] = [];
  /** (positions + 1) × width: the features' running sums, so that any stretch's mean is one difference. */
  private readonly sums: Float64Array;
  /** Where each item's indicators begin. The scores follow the last. */
  private readonly offsets = [0];
  /** The places, among a state's own parameters, that have scores; and each score's root mean square. */
  private readonly scored: number[];
  private readonly spreads: number[];
  private readonly chosen: { block: Block; units: number[] }[];
  private readonly longest: number;

  constructor(
    single: ModelAt,
    private readonly geometry: Geometry,
  ) {
    const { items, scale } = geometry;
    const { blocks } = single.problem;
    for (const { overall } of items) this.offsets.push(this.offsets.at(-1)! + overall.length);
    const taken = new Set(items.flatMap(({ places }) => places));
    this.scored = range(scale.length).filter((at) => !taken.has(at));
    this.width = this.offsets.at(-1)! + this.scored.length;
    this.longest = Math.ceil(Math.min(MOST_POSITIONS, MOST_CELLS / this.width));
    const stride = Math.ceil(sum(blocks.map(({ rows }) => rows.index.length)) / this.longest);
    let seen = 0;
    const isChosen = (weight: number): boolean => weight > 0 && seen++ % stride === 0;
    this.chosen = blocks.map((block) => ({
      block,
      units: range(block.nUnits).filter((unit) => isChosen(block.weight[unit])),
    }));
    const size = sum(this.chosen.flatMap(({ block, units }) => units.map((unit) => this.lengthOf(block, unit))));
    this.sums = new Float64Array((size + 1) * this.width);
    for (const { block, units } of this.chosen) this.read(single, block, units);
    this.spreads = this.scored.map((_, at) => this.standardise(this.offsets.at(-1)! + at));
    for (let cell = this.width; cell < this.sums.length; cell++) this.sums[cell] += this.sums[cell - this.width];
  }

  private lengthOf({ start }: Block, unit: number): number {
    return Math.min(start[unit + 1] - start[unit], this.longest);
  }

  private read({ model, theta }: ModelAt, block: Block, units: number[]): void {
    const { sums, width, offsets, scored } = this;
    const { data, index } = block.rows;
    const gradients = new CellGradients();
    const score = new Float64Array(model.size);
    if (scored.length > 0) model.emission.evaluate(theta, block.rows);
    for (const unit of units) {
      const stretch = { from: this.units.length, to: this.units.length + this.lengthOf(block, unit) };
      for (let position = stretch.from; position < stretch.to; position++) {
        const r = index[block.start[unit] + position - stretch.from];
        const out = (position + 1) * width;
        this.units.push(stretch);
        this.weights.push(block.weight[unit]);
        this.geometry.items.forEach(({ column, overall }, h) => {
          const category = data[r * block.rows.width + column];
          this.outcomes.push(category);
          if (Number.isNaN(category)) sums.set(overall, out + offsets[h]);
          else sums[out + offsets[h] + category] = 1;
        });
        if (scored.length === 0) continue;
        differentiate(model.emission, theta, block.rows, r, gradients);
        gradients.addTo(score.fill(0), model.size, 1);
        scored.forEach((place, at) => (sums[out + width - scored.length + at] = score[model.points[0][place]]));
      }
    }
  }

  private standardise(feature: number): number {
    const { sums, width, weights } = this;
    const squares = weights.reduce(
      (total, weight, position) => total + weight * sums[(position + 1) * width + feature] ** 2,
      0,
    );
    const spread = Math.sqrt(squares / sum(weights)) || 1;
    // A spread's score is a square, which would let outliers decide the clusters.
    const weight = this.geometry.direction[this.scored[feature - this.offsets.at(-1)!]] > 0 ? 1 : 0.5;
    for (let cell = width + feature; cell < sums.length; cell += width) sums[cell] *= weight / spread;
    return spread / weight;
  }

  /** Writes the mean features of a position and its unit's others within `reach` of it. */
  features(position: number, reach: number, out: Float64Array, at: number): void {
    const { sums, width } = this;
    const from = Math.max(this.units[position].from, position - reach);
    const to = Math.min(this.units[position].to, position + reach + 1);
    for (let a = 0; a < width; a++) out[at + a] = (sums[to * width + a] - sums[from * width + a]) / (to - from);
  }

  /** A systematic sample of positions in proportion to some weights. */
  draw(weights: ArrayLike<number>, count: number, random: Random): number[] {
    const step = sum(weights) / count;
    const drawn: number[] = [];
    let passed = step * random.uniform();
    for (let position = 0; position < weights.length && step > 0; position++)
      for (passed += weights[position]; passed >= step; passed -= step) drawn.push(position);
    return drawn;
  }

  /**
   * The point of a state whose rows have these mean features. Its items get their shares, with `softness` of the overall.
   * Its other parameters move from `origin` by a step of Fisher scoring, for how the features differ from `from`.
   */
  pointOf(
    features: Float64Array,
    softness: number,
    origin = this.geometry.single.points[0],
    from?: Float64Array,
  ): number[] {
    const { offsets, geometry } = this;
    const point = [...origin];
    geometry.items.forEach((item, h) =>
      setProfile(item, point, features.subarray(offsets[h], offsets[h + 1]), softness),
    );
    this.scored.forEach((place, at) => {
      const feature = offsets.at(-1)! + at;
      const weight = geometry.direction[place] > 0 ? 1 : 0.25;
      const step = (features[feature] - (from?.[feature] ?? 0)) / this.spreads[at] / weight;
      const limit = (geometry.direction[place] > 0 ? 4 : 2) * geometry.scale[place];
      point[place] += limit * Math.tanh(step / limit);
    });
    return point;
  }

  /** For each state, the weight of each position times its posterior under a fit. */
  memberships({ model, theta, problem }: ModelAt): Float64Array[] {
    const memberships = range(model.k).map(() => new Float64Array(this.weights.length));
    const likelihood = new Likelihood(model, problem.blocks);
    let position = 0;
    for (const { block, units } of this.chosen) {
      const visit = (unit: number): void => {
        for (let t = 0; t < this.lengthOf(block, unit); t++, position++) {
          const posterior = model.process.posterior(t);
          for (let c = 0; c < model.k; c++) memberships[c][position] = block.weight[unit] * posterior[c] || 0;
        }
      };
      likelihood.eachPosterior(block, theta, visit, units);
    }
    return memberships;
  }
}
