import type { Composed, ModelAt } from "../../model/compose.js";
import type { Decoder, LatentSampler } from "../../model/structure.js";
import { range } from "../../numeric/arrays.js";
import type { Random } from "../../numeric/random.js";
import { oneOrList } from "../state-values.js";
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
  const { rule, centre, scale } = normalSupportOf(model).nodes;
  const last = model.k - 1;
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
    predictors(rows, unit) {
      // One node is no effect. Otherwise the predictors are linear in the effect, so two nodes give them.
      if (last === 0) return rows.predictors(0);
      const node = (effects[unit] - centre[0]) / scale[0];
      return rows.predictorsBetween(0, last, (node - rule.nodes[0]) / (rule.nodes[last] - rule.nodes[0]));
    },
    values: (rows, unit) => shifts(at, rows.data, 0, effects[unit]).map((value) => value || 0),
  };
}

/** A normal effect is its loading at the row times the posterior mean of the node. A missed wave keeps the last loading. */
export function effectDecoder(at: ModelAt): Decoder {
  const { process, measurement } = at.model;
  const support = normalSupportOf(at.model);
  return (block, unit) => {
    const { data, width, index } = block.rows;
    let row = 0;
    return range(block.start[unit + 1] - block.start[unit]).map((t) => {
      const here = index[block.start[unit] + t] * width;
      if (measurement.places.some(({ column }) => !Number.isNaN(data[here + column]))) row = here;
      const mean = support.nodes.mean(support.unitOf(data, row), process.posterior(t));
      return { effect: oneOrList(shifts(at, data, row, mean)) };
    });
  };
}
