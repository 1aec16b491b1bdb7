import { createCells } from "../../glm/cells.js";
import type { Kernel } from "../../glm/family.js";
import type { ModelAt } from "../../model/compose.js";
import type { LatentDistribution, WeightedNodes } from "../../model/latent-distribution.js";
import type { RowModel } from "../../model/row-model.js";
import { logSumExp, range, sum } from "../../numeric/arrays.js";
import { dot, norm } from "../../numeric/linear.js";
import type { Random } from "../../numeric/random.js";
import { demandsOf } from "../normal/effect-rows.js";
import { Lattice, REACH } from "./lattice.js";
import type { LayerValue } from "./normal-distribution.js";
import { EffectAxes } from "./values.js";

/** The steps may be this many times those that are good to nine digits. */
const COARSER = 1.7;
const MOST_MOVES = 40;

/** A row's responses, its predictors in each inner state, and their slopes in the effects. */
interface Row {
  outcomes: Float64Array;
  predictors: Float64Array[];
  slopes: Float64Array[];
}

/** What has happened so far, the latest first: a step of the inner chain, or a row. */
type History = { earlier: History; event: Row | Float64Array } | null;

/** Some inner states on one lattice: the log of each node's weight, and the states' probabilities at each. */
interface Part {
  states: number[];
  lattice: Lattice;
  logs: Float64Array;
  probabilities: Float64Array;
}

interface Setting {
  at: ModelAt;
  axes: EffectAxes;
  kernel: Kernel;
  initial: Float64Array;
}

function after({ at, kernel }: Setting, part: Part, event: Row | Float64Array): Part {
  const { states, lattice } = part;
  const k = states.length;
  const probabilities = new Float64Array(part.probabilities.length);
  if (event instanceof Float64Array) {
    part.probabilities.forEach((p, cell) => {
      for (let d = 0, c = cell % k; d < k && p > 0; d++) probabilities[cell - c + d] += p * event[c * k + d];
    });
    return { ...part, probabilities };
  }
  const { predictors, columns } = at.model.measurement;
  const cells = createCells(1, columns, predictors, probabilities.length);
  cells.data.set(event.outcomes);
  lattice.effects.forEach((effects, g) => {
    for (let j = 0; j < predictors; j++) {
      const shift = dot(event.slopes[j], effects);
      for (let c = 0; c < k; c++) cells.points[j * cells.k + g * k + c] = event.predictors[states[c]][j] + shift;
    }
  });
  kernel.measure(cells, 0, 1);
  const logs = part.logs.map((log, g) => {
    const own = probabilities.subarray(g * k, (g + 1) * k);
    for (let c = 0, cell = g * k; c < k; c++, cell++)
      own[c] = Math.log(part.probabilities[cell]) + (kernel.logScale ? cells.value[cell] : Math.log(cells.value[cell]));
    const total = logSumExp(own);
    for (let c = 0; c < k; c++) own[c] = Math.exp(own[c] - total) || 0;
    return total > -Infinity ? log + total : -Infinity;
  });
  return { ...part, logs, probabilities };
}

/** Goes through the whole history on a lattice. */
function replayed(setting: Setting, states: number[], lattice: Lattice, history: History): Part {
  const events: (Row | Float64Array)[] = [];
  for (let each = history; each; each = each.earlier) events.push(each.event);
  const masses = states.map((c) => setting.initial[c]);
  const logs = lattice.logMasses().map((log) => log + Math.log(sum(masses)));
  const probabilities = new Float64Array(logs.length * states.length).map(
    (_, cell) => masses[cell % states.length] / sum(masses),
  );
  return events.reduceRight<Part>((part, event) => after(setting, part, event), {
    states,
    lattice,
    logs,
    probabilities,
  });
}

/**
 * The joint distribution of normal effects and the states inside them, on lattices that check their own accuracy.
 * Each state of a mixture has its own, which follows its posterior. Round a chain a lone effect keeps the whole range of
 * its prior, since a peak that is negligible now may be the highest later.
 */
export class LatticeDistribution implements LatentDistribution<LayerValue> {
  private constructor(
    private readonly setting: Setting,
    private parts: Part[],
    private readonly history: History,
  ) {}

  static priors(at: ModelAt): (initial: Float64Array) => LatticeDistribution {
    const { k, process, measurement } = at.model;
    const shared = { at, axes: new EffectAxes(at), kernel: measurement.kernel() };
    const lattice = Lattice.standard(shared.axes.dimensions);
    const groups = process.transition ? [range(k)] : range(k).map((c) => [c]);
    return (initial) => {
      const setting = { ...shared, initial };
      return new LatticeDistribution(
        setting,
        groups.map((states) => replayed(setting, states, lattice, null)),
        null,
      );
    };
  }

  next(rows: RowModel, position: number): LatticeDistribution {
    const { setting, parts, history } = this;
    const event = rows.transition(position)?.slice(0, setting.at.model.k ** 2);
    if (!event) return this;
    return new LatticeDistribution(
      setting,
      parts.map((part) => after(setting, part, event)),
      { earlier: history, event },
    );
  }

  given(rows: RowModel): LatticeDistribution | null {
    const { setting } = this;
    const { k, measurement } = setting.at.model;
    const event = {
      outcomes: rows.data.slice(0, measurement.columns),
      predictors: range(k).map((c) => rows.predictors(c).slice()),
      slopes: setting.axes.read(rows.data),
    };
    const history = { earlier: this.history, event };
    const parts = this.parts.map((before) => {
      let part = after(setting, before, event);
      const follows = part.states.length === 1 || setting.axes.dimensions > 1;
      for (let round = 0; round < MOST_MOVES; round++) {
        const total = logSumExp(part.logs);
        const posterior = part.logs.map((log) => Math.exp(log - total));
        const lattice = Number.isFinite(total) && part.lattice.betterFor(posterior, follows && round < MOST_MOVES / 2);
        if (!lattice) break;
        part = replayed(setting, part.states, lattice, history);
      }
      return part;
    });
    return parts.some(({ logs }) => Number.isFinite(logSumExp(logs)))
      ? new LatticeDistribution(setting, parts, history)
      : null;
  }

  /** A part on a lattice that resolves the means of a row with these slopes. */
  private resolving(part: Part, slopes: Float64Array[], origin: number[]): Part {
    const { measurement } = this.setting.at.model;
    const own = slopes.map((each) => part.lattice.slopesOf(each));
    const demands = own[0].map((_, e) => demandsOf(measurement, { origin, slope: own.map((each) => each[e]) }));
    const tilt = norm(demands.map(({ tilts }) => Math.max(0, ...tilts.map(Math.abs))));
    const lattice = part.lattice.atLeast(
      demands.map(({ step }) => COARSER * step),
      REACH - 1 + tilt,
    );
    return lattice ? replayed(this.setting, part.states, lattice, this.history) : part;
  }

  nodes(data: Float64Array, row = 0): WeightedNodes<LayerValue> {
    const { model, theta } = this.setting.at;
    const points = new Float64Array(model.measurement.predictors * model.k);
    model.emission.support.fill(theta, data, row, points);
    const slopes = this.setting.axes.read(data, row);
    this.parts = this.parts.map((part) =>
      this.resolving(
        part,
        slopes,
        slopes.map((_, j) => points[j * model.k + part.states[0]]),
      ),
    );
    const total = logSumExp(this.parts.map(({ logs }) => logSumExp(logs)));
    const values: LayerValue[] = [];
    const weights: number[] = [];
    for (const { states, lattice, logs, probabilities } of this.parts) {
      probabilities.forEach((probability, cell) => {
        const g = Math.floor(cell / states.length);
        if (!(probability > 0 && logs[g] > -Infinity)) return;
        values.push({ state: states[cell % states.length], effects: lattice.effects[g] });
        weights.push(probability * Math.exp(logs[g] - total));
      });
    }
    return { values, weights: Float64Array.from(weights) };
  }

  predictors(rows: RowModel, { state, effects }: LayerValue): Float64Array {
    return this.setting.axes.addTo(rows.predictors(state), rows, effects);
  }

  drawNext({ state, effects }: LayerValue, random: Random, rows: RowModel, position: number): LayerValue {
    const moves = rows.transition(position);
    const { k } = this.setting.at.model;
    return { state: moves ? random.choice(moves, k, state * k) : state, effects };
  }
}
