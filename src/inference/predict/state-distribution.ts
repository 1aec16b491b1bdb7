import { stepForward } from "../../hmm/filter.js";
import type { Composed } from "../../model/compose.js";
import type { LatentDistribution, WeightedNodes } from "../../model/latent-distribution.js";
import type { RowModel } from "../../model/row-model.js";
import { range, sum } from "../../numeric/arrays.js";
import type { Random } from "../../numeric/random.js";

/** The probabilities of a model's own states. */
export class StateDistribution implements LatentDistribution<number> {
  constructor(
    private readonly model: Composed,
    private readonly weights: Float64Array,
    private readonly values = range(model.k),
  ) {}

  next(rows: RowModel, position: number): StateDistribution {
    return new StateDistribution(this.model, stepForward(this.weights, rows.transition(position)), this.values);
  }

  given(rows: RowModel): StateDistribution | null {
    const emission = rows.emission();
    const { logScale } = this.model.emission;
    const logs = this.weights.map((weight, c) => Math.log(weight) + (logScale ? emission[c] : Math.log(emission[c])));
    const largest = Math.max(...logs);
    if (!Number.isFinite(largest)) return null;
    const joint = logs.map((value) => Math.exp(value - largest));
    const total = sum(joint);
    const weights = joint.map((value) => value / total);
    return new StateDistribution(this.model, weights, this.values);
  }

  nodes(): WeightedNodes {
    return { values: this.values, weights: this.weights };
  }

  predictors(rows: RowModel, state: number): Float64Array {
    return rows.predictors(state);
  }

  drawNext(state: number, random: Random, rows: RowModel, position: number): number {
    const moves = rows.transition(position);
    return moves ? random.choice(moves, this.model.k, state * this.model.k) : state;
  }
}
