import type { ModelAt } from "../model/compose.js";
import type { LatentDescription } from "../model/latent.js";
import type { Decoder, LatentSampler } from "../model/structure.js";
import { argMax, range } from "../numeric/arrays.js";
import { dot } from "../numeric/linear.js";
import type { Random } from "../numeric/random.js";

/** Draws states from the process's own initial and transition probabilities. */
export function stateSampler({ model: { k } }: ModelAt, nUnits: number, random: Random): LatentSampler {
  const states = new Int32Array(nUnits);
  return {
    names: ["state"],
    draw(rows, unit, position) {
      const moves = position > 0 ? rows.transition(position) : null;
      if (position === 0) states[unit] = random.choice(rows.initial(), k);
      else if (moves) states[unit] = random.choice(moves, k, states[unit] * k);
    },
    predictors: (rows, unit) => rows.predictors(states[unit]),
    values: (_rows, unit) => [states[unit] + 1],
  };
}

export function oneOrList(values: number[]): number | number[] {
  return values.length === 1 ? values[0] : values;
}

/** Gives each position its most probable state. */
export function stateDecoder({ model }: ModelAt, { support }: LatentDescription): Decoder {
  const byPredictor = support![0].map((_, j) => support!.map((point) => point[j]));
  return (block, unit) =>
    range(block.start[unit + 1] - block.start[unit]).map((t) => {
      const probabilities = Array.from(model.process.posterior(t), (value) => Math.min(1, value));
      const effect = oneOrList(byPredictor.map((points) => dot(points, probabilities)));
      return { state: argMax(probabilities) + 1, probabilities, effect };
    });
}
