import { appliesTo, LAGS } from "../../data/formula/inspect.js";
import { specify } from "../../data/frame/parsed-request.js";
import { absorbingPositions } from "../../data/frame/rows/absorbing.js";
import { withResponses } from "../../data/rebuild/with-responses.js";
import { stepForward } from "../../hmm/filter.js";
import { RowModel } from "../../model/row-model.js";
import { range, sum } from "../../numeric/arrays.js";
import type { Random } from "../../numeric/random.js";
import type { Expectations } from "../expectations.js";
import type { LiveModel } from "../fitted-model.js";
import { addOverStates, walkUnit } from "./filter.js";

/** With more paths of responses than this before the last wave, simulation is the quicker. */
const MOST_PATHS = 1024;

/** One unit's forecast. */
export interface Outlook {
  unit: number;
  /** The first future row's position in the unit, and its panel row. The others follow it in both. */
  position: number;
  row: number;
  /** The weights of the states at that row. */
  weights: Float64Array;
  /** The expectations at each future row. */
  totals: Float64Array[];
}

/** Integrates over the responses between each unit's last observed one and the waves ahead. */
export class Forecast {
  readonly outlooks: Outlook[] = [];
  /** Whether a sum over all paths is feasible, or none is needed. */
  readonly isExact: boolean;
  /** Whether what happens at one future wave bears on the next, other than through the state. */
  private readonly branches: boolean;
  private readonly exits: number[];
  /** The responses by panel row, with the path being followed at the future rows. */
  private readonly values: Float64Array[];

  constructor(
    private readonly live: LiveModel,
    private readonly layout: Expectations,
    future: Uint8Array,
    private readonly ahead: number,
    filtered: boolean,
  ) {
    const { frame, model } = live;
    const { requirements, responseKeys } = specify(frame.request);
    const lags = requirements.some(({ variable }) => appliesTo(variable.expression, LAGS, responseKeys));
    this.exits = absorbingPositions(frame);
    this.branches = ahead > 1 && (lags || this.exits.some((position) => position >= 0));
    const countable = model.measurement.families.every(({ categories }) => categories > 0);
    this.isExact = !this.branches || (countable && layout.cells ** (ahead - 1) <= MOST_PATHS);
    this.values = frame.responses.map(({ values }) => values.slice());
    const rows = this.rowModel();
    for (let unit = 0; unit < frame.units.length; unit++) {
      const own = frame.rows.subarray(frame.start[unit], frame.start[unit + 1]).filter((row) => future[row]);
      const visit = (position: number, weights: Float64Array): boolean => {
        if (rows.source.modelled[position] !== own[0]) return true;
        const totals = Array.from(own, () => new Float64Array(layout.size));
        this.outlooks.push({ unit, position, row: own[0], weights, totals });
        return false;
      };
      if (own.length > 0) walkUnit(live, rows, unit, { isObserved: (row) => !future[row], filtered, visit });
    }
  }

  private rowModel(): RowModel {
    const { problem, model, theta, frame } = this.live;
    return new RowModel(problem, model, theta, withResponses(frame, this.values, { cut: false }));
  }

  /** Continues a unit's path with these outcomes. If they are absorbing they last, and the path ends: returns false. */
  private follow({ row, totals }: Outlook, depth: number, outcomes: number[], weight: number): boolean {
    outcomes.forEach((outcome, j) => (this.values[j][row + depth] = outcome));
    if (!this.exits.some((position, j) => position >= 0 && outcomes[j] === position)) return true;
    for (const total of totals.slice(depth + 1)) this.layout.addKnown(total, weight, outcomes);
    return false;
  }

  /**
   * Sums over the paths from `depth` up to `end`. All units follow the same path at once, so that their lags are
   * computed together. `joint[i][c]` is the probability of unit i's path so far and of state c at the wave before.
   */
  enumerate(end = this.ahead, depth = 0, joint = this.outlooks.map(({ weights }) => weights)): void {
    const { layout, outlooks } = this;
    const { k, measurement } = this.live.model;
    const rows = this.rowModel();
    const splits = this.branches && depth + 1 < end;
    const next = outlooks.map(({ unit, position, totals }, i) => {
      if (depth >= totals.length) return new Float64Array(0);
      rows.source.open(unit);
      const weights = depth === 0 ? joint[i] : stepForward(joint[i], rows.transition(position + depth));
      addOverStates(totals[depth], layout, rows, weights, rows.read(position + depth));
      if (!splits) return weights;
      const byCell = new Float64Array(layout.cells * k);
      for (const c of range(k).filter((state) => weights[state] > 0)) {
        const table = measurement.table(rows.predictors(c));
        for (let cell = 0; cell < layout.cells; cell++) byCell[cell * k + c] = weights[c] * table[cell];
      }
      return byCell;
    });
    if (depth + 1 === end) return;
    if (!splits) return this.enumerate(end, depth + 1, next);
    for (let cell = 0; cell < layout.cells; cell++) {
      const outcomes = layout.outcomesOf(cell);
      const branch = next.map((byCell) => byCell.subarray(cell * k, (cell + 1) * k));
      const goesOn = outlooks.map(
        (outlook, i) => depth < outlook.totals.length && this.follow(outlook, depth, outcomes, sum(branch[i])),
      );
      if (goesOn.includes(true)) this.enumerate(end, depth + 1, branch);
    }
  }

  /** Averages the expectations over drawn paths of states and responses. The first wave needs none, and is exact. */
  simulate(draws: number, random: Random): void {
    const { k, measurement } = this.live.model;
    this.enumerate(1);
    for (let draw = 0; draw < draws; draw++) {
      // Spreading the first states evenly over their distribution takes most of the noise out.
      const states = this.outlooks.map(({ weights }) => quantile(weights, (draw + random.uniform()) / draws));
      for (let depth = 0; depth < this.ahead; depth++) {
        const rows = this.rowModel();
        this.outlooks.forEach((outlook, i) => {
          const { unit, position, totals } = outlook;
          if (states[i] < 0 || depth >= totals.length) return;
          rows.source.open(unit);
          const moves = depth > 0 ? rows.transition(position + depth) : null;
          if (moves) states[i] = random.choice(moves, k, states[i] * k);
          const trials = rows.read(position + depth);
          const predictors = rows.predictors(states[i]);
          if (depth > 0) this.layout.add(totals[depth], 1 / draws, predictors, trials);
          if (depth + 1 === totals.length) return;
          if (!this.follow(outlook, depth, measurement.draw(predictors, trials, random), 1 / draws)) states[i] = -1;
        });
      }
    }
  }
}

function quantile(weights: Float64Array, share: number): number {
  let state = 0;
  for (let below = weights[0]; below < share && state < weights.length - 1;) below += weights[++state];
  return state;
}
