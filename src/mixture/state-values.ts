import type { ModelAt } from "../model/compose.js";
import type { LatentDescription } from "../model/latent.js";
import { classCount } from "../model/specification.js";
import type { Decoder, LatentSampler } from "../model/structure.js";
import { argMax, folded, range, runSums } from "../numeric/arrays.js";
import { dot } from "../numeric/linear.js";
import type { Random } from "../numeric/random.js";

/** Draws states, and any classes, from the process's own initial and transition probabilities. */
export function stateSampler({ model: { k, variant } }: ModelAt, nUnits: number, random: Random): LatentSampler {
  const states = new Int32Array(nUnits);
  return {
    names: classCount(variant) > 1 ? ["state", "class"] : ["state"],
    draw(rows, unit, position) {
      const moves = position > 0 ? rows.transition(position) : null;
      if (position === 0) states[unit] = random.choice(rows.initial(), k);
      else if (moves) states[unit] = random.choice(moves, k, states[unit] * k);
    },
    predictors: (rows, unit) => rows.predictors(states[unit]),
    values: (_rows, unit) => [(states[unit] % variant.k) + 1, Math.floor(states[unit] / variant.k) + 1],
  };
}

export function oneOrList(values: number[]): number | number[] {
  return values.length === 1 ? values[0] : values;
}

/** Gives each position its most probable state, and its unit's most probable class. */
export function stateDecoder({ model: { process, variant } }: ModelAt, { support }: LatentDescription): Decoder {
  const byPredictor = support![0].map((_, j) => support!.map((point) => point[j]));
  const atMostOne = (values: number[]): number[] => values.map((value) => Math.min(1, value));
  const count = classCount(variant);
  return (block, unit) => {
    const classProbabilities = count > 1 && atMostOne(folded(runSums(process.posterior(0), variant.k), count));
    const ofUnit = classProbabilities && { class: argMax(classProbabilities) + 1, classProbabilities };
    return range(block.start[unit + 1] - block.start[unit]).map((t) => {
      const probabilities = atMostOne(folded(process.posterior(t), variant.k));
      const effect = oneOrList(byPredictor.map((points) => dot(points, probabilities)));
      return { state: argMax(probabilities) + 1, probabilities, effect, ...ofUnit };
    });
  };
}
