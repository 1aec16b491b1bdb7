import type { Frame } from "../../data/frame/types.js";
import { type Block, buildBlocks, type TableName } from "../../em/blocks.js";
import type { Factor } from "../../em/factor.js";
import { stepForward } from "../../hmm/filter.js";
import { fillBase } from "../../model/row-model.js";
import { ROW_GROUPS } from "../../model/specification.js";
import { hasStates } from "../../model/structure.js";
import { FrameSource } from "../../model/unit-source.js";
import { range } from "../../numeric/arrays.js";
import { type Basis, toBasis } from "../../numeric/basis.js";
import { Expectations } from "../expectations.js";
import type { LiveModel } from "../fitted-model.js";

/** The step in a predictor for a forward difference. Predictors are of order 1. */
const STEP = 1e-6;

/** For each probability or mean, in the order of `Expectations`: its average, and the gradient of that in θ. */
export interface Averages {
  values: Float64Array;
  gradients: Float64Array[];
}

/**
 * Averages m_q = Σ_it w_i Σ_c π_itc f_q(η_itc) / Σ_it w_i, where f_q is a category's probability or a mean, η the
 * predictors, and π the distribution of the state before any response is seen. Only f is differentiated numerically,
 * in its few predictors; the engine's own scores carry that on to θ.
 */
class Averager {
  readonly values: Float64Array;
  readonly gradients: Float64Array[];
  /** Σ w, for each q. */
  readonly totals: Float64Array;
  private readonly start: number[];
  /** Null for a normal effect too: it is stationary, so its moves leave π as it is. */
  private readonly transition: Factor | null;
  private readonly base: Float64Array;
  /** predictors × k. */
  private readonly points: Float64Array;
  /** For each q, w π ∂f/∂η at one profile: predictors × k. */
  private readonly pointScores: Float64Array[];

  constructor(private readonly live: LiveModel) {
    const { measurement, k, size, process } = live.model;
    this.start = new Expectations(measurement).start;
    const count = this.start[this.start.length - 1];
    this.values = new Float64Array(count);
    this.totals = new Float64Array(count);
    this.gradients = range(count).map(() => new Float64Array(size));
    this.transition = !hasStates(live.structure) ? null : process.transition;
    this.base = new Float64Array(measurement.predictors);
    this.points = new Float64Array(measurement.predictors * k);
    this.pointScores = range(count).map(() => new Float64Array(measurement.predictors * k));
  }

  add(block: Block): void {
    const { model, theta } = this.live;
    const { k, process } = model;
    process.initial.evaluate(theta, block.initial);
    this.transition?.evaluate(theta, block.transition);
    const masses = new Float64Array(block.rows.count * k);
    for (let unit = 0; unit < block.nUnits; unit++) {
      this.priors(block, unit).forEach((prior, t) => {
        const at = block.rows.index[block.start[unit] + t] * k;
        for (let c = 0; c < k; c++) masses[at + c] += block.weight[unit] * prior[c];
      });
    }
    const levels = this.pointScores.map(() => new Float64Array(masses.length));
    for (let r = 0; r < block.rows.count; r++) this.addProfile(block, r, masses, levels);
    if (hasStates(this.live.structure) && k > 1) this.throughStates(block, levels);
  }

  private movesInto(block: Block, position: number): Float64Array | null {
    const { transition } = this;
    return transition && transition.value.subarray(block.transition.index[position] * transition.width);
  }

  /** π at each of a unit's positions. */
  private priors(block: Block, unit: number): Float64Array[] {
    const { k, process } = this.live.model;
    const at = block.initial.index[unit] * k;
    const priors = [process.initial.value.subarray(at, at + k)];
    for (let position = block.start[unit] + 1; position < block.start[unit + 1]; position++)
      priors.push(stepForward(priors[priors.length - 1], this.movesInto(block, position)));
    return priors;
  }

  /** Adds a profile's values and their gradient through η. Writes f to `levels`; like `masses`, each is profiles × k. */
  private addProfile({ rows: { data, width } }: Block, r: number, masses: Float64Array, levels: Float64Array[]): void {
    const { model, theta } = this.live;
    const { k, measurement, emission, equation } = model;
    const { first, firstColumn, columns } = equation.slopes;
    const row = r * width;
    fillBase(model, theta, data, row, this.base);
    if (r === 0 || emission.support.columns > 0) emission.support.fill(theta, data, row, this.points);
    measurement.places.forEach(({ predictor, column }, j) => {
      if (Number.isNaN(data[row + column])) return;
      this.measure(j, data[row + column + 1], r * k, masses, levels);
      for (let q = this.start[j]; q < this.start[j + 1]; q++) {
        const pointScore = this.pointScores[q];
        const gradient = this.gradients[q];
        emission.support.addScore(theta, data, row, pointScore, gradient);
        for (let a = predictor; a < predictor + measurement.families[j].locations; a++) {
          let total = 0;
          for (let c = 0; c < k; c++) total += pointScore[a * k + c];
          for (let b = 0; b < columns; b++) gradient[first[a] + b] += total * data[row + firstColumn + b];
        }
      }
    });
  }

  /** Evaluates response j in every state, adding to `values` and filling its `pointScores`. */
  private measure(j: number, trials: number, at: number, masses: Float64Array, levels: Float64Array[]): void {
    const { base, points, pointScores, values, totals } = this;
    const { k, measurement } = this.live.model;
    const family = measurement.families[j];
    const { predictor } = measurement.places[j];
    const from = this.start[j];
    const own = new Array<number>(family.locations + family.shapes.length).fill(0);
    const evaluate = (): number[] => family.probabilities?.(own) ?? [family.mean(own, trials)];
    for (let c = 0; c < k; c++) {
      const mass = masses[at + c];
      for (let a = 0; a < own.length; a++) own[a] = base[predictor + a] + points[(predictor + a) * k + c];
      const here = evaluate();
      for (let q = 0; q < here.length; q++) {
        levels[from + q][at + c] = here[q];
        values[from + q] += mass * here[q];
        totals[from + q] += mass;
      }
      for (let a = 0; a < own.length; a++) {
        own[a] += STEP;
        const there = evaluate();
        own[a] -= STEP;
        for (let q = 0; q < here.length; q++)
          pointScores[from + q][(predictor + a) * k + c] = (mass * (there[q] - here[q])) / STEP;
      }
    }
  }

  /**
   * The gradient through π. With b_t(c) = f_t(c) + Σ_d P_cd b_t+1(d), it is the score of counts w π_0(c) b_0(c) on the
   * initial probabilities and w π_t−1(c) P_cd b_t(d) on the moves, since ∂p = p ∂ log p.
   */
  private throughStates(block: Block, levels: Float64Array[]): void {
    const { transition } = this;
    const { theta, model } = this.live;
    const { k } = model;
    const { initial } = model.process;
    const priors = range(block.nUnits).map((unit) => this.priors(block, unit));
    const [ahead, before] = [new Float64Array(k), new Float64Array(k)];
    levels.forEach((level, q) => {
      priors.forEach((prior, unit) => {
        const weight = block.weight[unit];
        ahead.fill(0);
        for (let t = prior.length - 1; t >= 0; t--) {
          const position = block.start[unit] + t;
          for (let c = 0; c < k; c++) ahead[c] += level[block.rows.index[position] * k + c];
          if (t === 0 || !transition) continue;
          const cells = block.transition.index[position] * k * k;
          for (let c = 0; c < k; c++) {
            before[c] = 0;
            for (let d = 0; d < k; d++) {
              const term = transition.value[cells + c * k + d] * ahead[d];
              transition.count[cells + c * k + d] += weight * prior[t - 1][c] * term;
              before[c] += term;
            }
          }
          ahead.set(before);
        }
        for (let c = 0; c < k; c++) initial.count[block.initial.index[unit] * k + c] += weight * prior[0][c] * ahead[c];
      });
      initial.collectScore(theta, block.initial, 0, block.initial.count, this.gradients[q]);
      transition?.collectScore(theta, block.transition, 0, block.transition.count, this.gradients[q]);
    });
  }
}

/** Averages each probability or mean over the latent distribution and these rows, of a frame with the model's columns. */
export function averageResponses(live: LiveModel, frame: Frame, rows: Int32Array): Averages {
  const { spec, weights, bases } = live.problem;
  // An outcome now only says whether its row counts, so that rows merge whatever their responses were.
  const responses = frame.responses.map((response) => {
    const values = new Float64Array(frame.panel.nRows).fill(NaN);
    for (const row of rows) values[row] = Number.isNaN(response.trials?.[row]) ? NaN : 0;
    return { ...response, values };
  });
  const tables: [TableName, Basis[]][] = [
    ["rows", ROW_GROUPS.map((group) => bases[group])],
    ["initial", [bases.initial]],
    ["transition", [bases.transition]],
  ];
  const averager = new Averager(live);
  for (const block of buildBlocks(new FrameSource({ ...frame, responses }, spec, weights))) {
    for (const [table, own] of tables) {
      const { data, width, count } = block[table];
      for (const basis of own) for (let r = 0; r < count; r++) toBasis(basis, data, r * width);
    }
    averager.add(block);
  }
  const { values, gradients, totals } = averager;
  return {
    values: values.map((value, q) => value / totals[q]),
    gradients: gradients.map((gradient, q) => gradient.map((value) => value / totals[q])),
  };
}
