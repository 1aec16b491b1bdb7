import type { Block } from "../../em/blocks.js";
import type { Composed, ModelAt } from "../../model/compose.js";
import type { Belief, Decoder, LatentSampler } from "../../model/structure.js";
import { range } from "../../numeric/arrays.js";
import type { Random } from "../../numeric/random.js";
import { oneOrList } from "../state-values.js";
import { EffectDistribution, predictorsAt, smoothedMeans } from "./effect-distribution.js";
import { EffectRows } from "./effect-rows.js";
import { normalSupportOf } from "./support.js";

export function locationsOf({ equation }: Composed): number[] {
  return range(equation.predictors.length).filter((j) => equation.predictors[j].location);
}

/** What a standard normal effect adds to each of a row's linear predictors. */
export function shifts({ model, theta }: ModelAt, data: Float64Array, row: number, effect: number): number[] {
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

/** Where each of a unit's rows begins in its block's data; null for a missed wave. */
function rowsOfUnit({ model }: ModelAt, { rows, start }: Block, unit: number): (number | null)[] {
  const { data, width, index } = rows;
  return Array.from(index.subarray(start[unit], start[unit + 1]), (r) =>
    model.measurement.places.some(({ column }) => !Number.isNaN(data[r * width + column])) ? r * width : null,
  );
}

/** What some effects add at each of a unit's positions, given the row's data. A missed wave keeps the last row's. */
export function effectBeliefs(
  at: ModelAt,
  block: Block,
  unit: number,
  shiftsAt: (row: number, position: number) => number[],
): Belief[] {
  let row = block.rows.index[block.start[unit]] * block.rows.width;
  return rowsOfUnit(at, block, unit).map((own, t) => ({ effect: oneOrList(shiftsAt((row = own ?? row), t)) }));
}

/**
 * A normal effect is its loading at the row times the posterior mean of the standard one, whose correlation from one
 * position to the next is `rho`.
 */
export function effectDecoder(at: ModelAt, rho: number): Decoder {
  const reader = new EffectRows(at);
  const prior = EffectDistribution.priors(at, rho, reader);
  return (block, unit) => {
    const { data } = block.rows;
    const rows = rowsOfUnit(at, block, unit).map((row) => (row === null ? null : reader.read(data, row)));
    const means = smoothedMeans(prior, rho, rows);
    return effectBeliefs(at, block, unit, (row, t) => shifts(at, data, row, means[t]));
  };
}
