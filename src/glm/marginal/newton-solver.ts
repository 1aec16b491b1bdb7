import { LuFactors } from "../../numeric/lu.js";
import { cellCount, type JointSolver, type Margin } from "./layout.js";
import { LogLinearTable } from "./log-linear-table.js";
import { type LogLinearDesign, logLinearDesign } from "./log-linear.js";
import type { PairTables } from "./pair-tables.js";

/** Bounds on the squared distance of the effects from their targets: the aim, and what is accepted when steps fail. */
const CONVERGED = 1e-25;
const ACCEPTED = 1e-20;
/** The aim of a stage that stops short of the goal. */
const ON_THE_WAY = 1e-12;
/** As a share of the way that is left. */
const SHORTEST_STRIDE = 1 / 32;
const MOST_STAGES = 100;
/** A Jacobian is kept while each step cuts the squared distance by this factor. */
const FAST_PROGRESS = 1e-3;
const MOST_STEPS = 100;
/** The Jacobians of one solve, in all its stages. Beyond that the goal is too near the edge to be told from it. */
const MOST_JACOBIANS = 250;
const MOST_HALVINGS = 6;
/** The most that a log-linear parameter moves in one step. */
const LONGEST_STEP = 6;

/**
 * Inverts the marginal link by Newton steps on the log-linear parameters θ, always from the independence table.
 * A step is halved until it brings the effects η(θ) closer to their targets.
 * That can fail although a distribution exists, as the straight way there may cross effects that match none. Two-way
 * tables that have a joint distribution form a convex set, so the second attempt goes by stages through mixtures of
 * those asked for and those of independence. If even short stages fail, no distribution matches.
 *
 * The margins enter as logits against the first category, whatever their own type: those stay well conditioned when
 * a category is rare. For an event with probability P, ∂ log P / ∂η = (∂η/∂θ)′⁻¹ (E[G | event] − E[G]).
 */
export class NewtonSolver implements JointSolver {
  readonly marginals: Float64Array;
  readonly logOddsRatios: Float64Array;
  readonly table: Float64Array;
  readonly marginalDerivatives: Float64Array;
  readonly ratioDerivatives: Float64Array;
  private readonly categories: Int32Array;
  private readonly design: LogLinearDesign;
  private readonly model: LogLinearTable;
  private readonly jacobian: LuFactors;
  /** The effects asked for, and those of the present stage. */
  private readonly goal: Float64Array;
  private readonly targets: Float64Array;
  private readonly theta: Float64Array;
  /** θ at the last point reached on the way from independence. */
  private readonly anchor: Float64Array;
  private readonly trial: Float64Array;
  private readonly direction: Float64Array;
  private readonly gradient: Float64Array;
  private distance = 0;
  private jacobians = 0;

  /** `pairTables` may be left out if all effects match a distribution. */
  constructor(
    margins: Margin[],
    private readonly pairTables?: PairTables,
  ) {
    this.design = logLinearDesign(margins);
    const { size } = this.design;
    const categories = margins.reduce((sum, margin) => sum + margin.categories, 0);
    this.categories = Int32Array.from(margins, (margin) => margin.categories);
    this.marginals = new Float64Array(categories);
    this.marginalDerivatives = new Float64Array(categories);
    this.logOddsRatios = new Float64Array(size - categories + margins.length);
    this.ratioDerivatives = new Float64Array(this.logOddsRatios.length);
    this.table = new Float64Array(cellCount(margins));
    this.model = new LogLinearTable(this.design);
    this.jacobian = new LuFactors(size);
    this.goal = new Float64Array(size);
    this.targets = new Float64Array(size);
    this.theta = new Float64Array(size);
    this.anchor = new Float64Array(size);
    this.trial = new Float64Array(size);
    this.direction = new Float64Array(size);
    this.gradient = new Float64Array(size);
  }

  solve(): boolean {
    this.jacobians = 0;
    if (this.pairTables?.solve(this.marginals, this.logOddsRatios) === false) return false;
    this.begin();
    if (!this.reach(0) && !this.reachByStages()) return false;
    const { table } = this;
    const { cells } = this.model;
    let total = 0;
    for (let cell = 0; cell < cells.length; cell++) total += cells[cell];
    for (let cell = 0; cell < cells.length; cell++) table[cell] = cells[cell] / total;
    return this.linearise();
  }

  observe(outcomes: Int32Array): number {
    const { table, gradient } = this;
    const { starts, items } = this.design.parameters;
    let probability = 0;
    for (let cell = 0; cell < table.length; cell++) if (this.agrees(cell, outcomes)) probability += table[cell];
    for (let j = 0; j < gradient.length; j++) gradient[j] = 0;
    for (let cell = 0; cell < table.length && probability > 0; cell++) {
      const weight = (this.agrees(cell, outcomes) ? table[cell] / probability : 0) - table[cell];
      for (let at = starts[cell]; at < starts[cell + 1]; at++) gradient[items[at]] += weight;
    }
    this.jacobian.solveTransposed(gradient);
    this.unpackGradient();
    return probability;
  }

  /** Sets the goal, and the anchor to the independence table with the right margins. */
  private begin(): void {
    const { categories, marginals, logOddsRatios, goal, anchor } = this;
    let effect = 0;
    for (let h = 0; h < categories.length; h++) {
      const first = effect + h;
      for (let j = 1; j < categories[h]; j++) {
        goal[effect] = Math.log(marginals[first + j] / marginals[first]);
        anchor[effect] = goal[effect];
        effect++;
      }
    }
    for (let j = 0; j < logOddsRatios.length; j++) {
      goal[effect + j] = logOddsRatios[j];
      anchor[effect + j] = 0;
    }
  }

  /** `rest` is the share of the way that is left. Each stage goes as far as the last, or half as far if it fails. */
  private reachByStages(): boolean {
    if (!this.pairTables) return false;
    let rest = 1;
    let stride = 0.5;
    for (let stage = 0; stage < MOST_STAGES && stride >= SHORTEST_STRIDE * rest; stage++) {
      if (!this.reach(rest - stride)) {
        stride /= 2;
        continue;
      }
      rest -= stride;
      if (rest === 0) return true;
      stride = Math.min(stride, rest);
      this.anchor.set(this.theta);
    }
    return false;
  }

  /** Goes from the anchor to the point at which `rest` of the way is left. */
  private reach(rest: number): boolean {
    const { targets, pairTables } = this;
    if (pairTables && rest > 0) this.model.contrast(pairTables.blend(rest), targets);
    else targets.set(this.goal);
    this.theta.set(this.anchor);
    return this.converge(rest > 0 ? ON_THE_WAY : CONVERGED);
  }

  private converge(aim: number): boolean {
    this.distance = this.distanceAt(this.theta);
    let reuse = false;
    for (let steps = 0; steps < MOST_STEPS && this.distance > aim; steps++) {
      const before = this.distance;
      if (!reuse && (++this.jacobians > MOST_JACOBIANS || !this.linearise())) break;
      const moved = this.step(reuse ? 0 : MOST_HALVINGS);
      if (!moved && !reuse) break;
      reuse = this.distance < FAST_PROGRESS * before;
    }
    return this.distance <= Math.max(aim, ACCEPTED);
  }

  private distanceAt(theta: Float64Array): number {
    const { model, targets } = this;
    const { effects } = model;
    model.evaluate(theta);
    let sum = 0;
    for (let e = 0; e < targets.length; e++) {
      const miss = targets[e] - effects[e];
      sum += miss * miss;
    }
    return sum;
  }

  private linearise(): boolean {
    this.model.differentiate(this.jacobian.matrix);
    return this.jacobian.factor();
  }

  /** Whether θ moved. Either way, the model is left evaluated at θ. */
  private step(halvings: number): boolean {
    const { theta, trial, direction, targets } = this;
    const { effects } = this.model;
    for (let e = 0; e < targets.length; e++) direction[e] = targets[e] - effects[e];
    this.jacobian.solve(direction);
    let longest = LONGEST_STEP;
    for (let j = 0; j < direction.length; j++) longest = Math.max(longest, Math.abs(direction[j]));
    let length = LONGEST_STEP / longest;
    for (let halved = 0; halved <= halvings; halved++) {
      for (let j = 0; j < theta.length; j++) trial[j] = theta[j] + length * direction[j];
      const distance = this.distanceAt(trial);
      if (distance < this.distance * (1 - 0.1 * length)) {
        for (let j = 0; j < theta.length; j++) theta[j] = trial[j];
        this.distance = distance;
        return true;
      }
      length /= 2;
    }
    this.model.evaluate(theta);
    return false;
  }

  private agrees(cell: number, observed: Int32Array): boolean {
    const { outcomes } = this.design;
    for (let h = 0; h < observed.length; h++) {
      if (observed[h] >= 0 && observed[h] !== outcomes[cell * observed.length + h]) return false;
    }
    return true;
  }

  private unpackGradient(): void {
    const { categories, gradient, marginalDerivatives, ratioDerivatives } = this;
    let effect = 0;
    for (let h = 0; h < categories.length; h++) {
      const first = effect + h;
      marginalDerivatives[first] = 0;
      for (let j = 1; j < categories[h]; j++) {
        marginalDerivatives[first + j] = gradient[effect];
        marginalDerivatives[first] -= gradient[effect];
        effect++;
      }
    }
    for (let j = 0; j < ratioDerivatives.length; j++) ratioDerivatives[j] = gradient[effect + j];
  }
}
