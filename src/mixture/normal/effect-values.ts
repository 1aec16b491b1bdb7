import type { Composed, ModelAt } from "../../model/compose.js";
import type { Decoder, LatentSampler } from "../../model/structure.js";
import { range } from "../../numeric/arrays.js";
import type { Random } from "../../numeric/random.js";
import { oneOrList } from "../state-values.js";
import { EffectDistribution, predictorsAt, smoothedMeans } from "./effect-distribution.js";
import { EffectRows } from "./effect-rows.js";
import { normalSupportOf } from "./support.js";

function locationsOf({ equation }: Composed): number[] {
  return range(equation.predictors.length).filter((j) => equation.predictors[j].location);
}

/** What a standard normal effect adds to each of a row's linear predictors. */
function shifts({ model, theta }: ModelAt, data: Float64Array, row: number, effect: number): number[] {
  const support = normalSupportOf(model);
  return locationsOf(model).map(
    (j) => model.equation.predictors[j].spread * support.loading(theta, data, row, j) * effect,
  );
}

/** Draws a standard normal effect exactly, not from its nodes. `next` draws it at a later position, given the last. */
export function effectSampler(
  at: ModelAt,
  nUnits: number,
  random: Random,
  next = (before: number) => before,
): LatentSampler {
  const { model } = at;
  const effects = new Float64Array(nUnits);
  const names = locationsOf(model).map((j) => {
    const { response, category } = model.equation.predictors[j].label;
    return `effect_${response}${category === undefined ? "" : `[${category}]`}`;
  });
  return {
    names: names.length === 1 ? ["effect"] : names,
    draw(_rows, unit, position) {
      effects[unit] = position === 0 ? random.normal() : next(effects[unit]);
    },
    predictors: (rows, unit) => predictorsAt(at, rows, effects[unit]),
    values: (rows, unit) => shifts(at, rows.data, 0, effects[unit]).map((value) => value || 0),
  };
}

/**
 * A normal effect is its loading at the row times the posterior mean of the standard one, whose correlation from one
 * position to the next is `rho`. A missed wave keeps the last loading.
 */
export function effectDecoder(at: ModelAt, rho: number): Decoder {
  const { places } = at.model.measurement;
  const reader = new EffectRows(at);
  const prior = EffectDistribution.priors(at, rho, reader);
  return (block, unit) => {
    const { data, width, index } = block.rows;
    const offsets = Array.from(index.subarray(block.start[unit], block.start[unit + 1]), (r) => r * width);
    const rows = offsets.map((offset) =>
      places.some(({ column }) => !Number.isNaN(data[offset + column])) ? reader.read(data, offset) : null,
    );
    let offset = offsets[0];
    return smoothedMeans(prior, rho, rows).map((mean, t) => {
      if (rows[t]) offset = offsets[t];
      return { effect: oneOrList(shifts(at, data, offset, mean)) };
    });
  };
}
