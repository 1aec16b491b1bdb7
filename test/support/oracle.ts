// Simulation and brute-force likelihoods for any pairing of a family with a structure.
import { createRandom } from "../../src/numeric/random.js";
import type { FamilyCase, Values } from "./families.js";
import { each, type Row, type StructureCase } from "./structures.js";

export function trueValues(family: FamilyCase, structure: StructureCase): Record<string, number> {
  const { predictors, firstCutpoint } = family;
  const level = firstCutpoint
    ? { [firstCutpoint]: -0.4 }
    : each(predictors, (prefix) => ({ [`${prefix}(Intercept)`]: 0.3 }));
  return { ...family.truth, ...structure.truth(predictors), ...(structure.freePoints ? {} : level) };
}

/** A coefficient that the model does not have, such as an intercept beside free points, is 0. */
export function valuesOf(source): Values {
  const named = source.coefficients ? Object.fromEntries(source.coefficients.map((c) => [c.name, c.estimate])) : source;
  return (name) => named[name] ?? 0;
}

function predictors(family, structure, state, row, value) {
  return family.predictors.map(
    (prefix) => value(`${prefix}(Intercept)`) + structure.predictor(prefix, state, row, value),
  );
}

export function simulate(family: FamilyCase, structure: StructureCase, nUnits, nWaves, seed, missing = 0): Row[] {
  const random = createRandom(seed);
  const value = valuesOf(trueValues(family, structure));
  const rows: Row[] = [];
  for (let id = 1; id <= nUnits; id++) {
    const g = 1 + random.normal();
    let state = 0;
    for (let t = 1; t <= nWaves; t++) {
      const row: Row = { id, t, g, m: 5, x: 0.3 + 2 * (random.uniform() - 0.5) * 1.7, y: null };
      if (t === 1) state = random.choice(structure.initial(row, value));
      else if (structure.transition) state = random.choice(structure.transition(row, value)[state]);
      const y = family.draw(predictors(family, structure, state, row, value), value, random);
      const isInner = t > 1 && t < nWaves;
      rows.push({ ...row, y: isInner && random.uniform() < missing ? null : y });
    }
  }
  return rows;
}

export function byUnit<Item extends { id: number | string }>(rows: Item[]): Item[][] {
  const units = new Map<number | string, Item[]>();
  for (const row of rows) units.set(row.id, [...(units.get(row.id) ?? []), row]);
  return [...units.values()];
}

/** Every sequence of states that a unit can have, with its joint probability with the responses. */
export function enumeratePaths(family: FamilyCase, structure: StructureCase, unit: Row[], value: Values) {
  const emission = (row, c) =>
    row.y === null ? 1 : family.density(row.y, predictors(family, structure, c, row, value), value);
  let paths = structure.initial(unit[0], value).map((p, c) => ({ states: [c], joint: p * emission(unit[0], c) }));
  for (const row of unit.slice(1)) {
    const matrix = structure.transition?.(row, value);
    paths = paths.flatMap(({ states, joint }) => {
      const last = states.at(-1)!;
      const ways = matrix ? matrix[last].map((p, d) => [d, p]) : [[last, 1]];
      return ways.map(([d, p]) => ({ states: [...states, d], joint: joint * p * emission(row, d) }));
    });
  }
  return paths;
}

export const total = (values: number[]) => values.reduce((a, b) => a + b, 0);

export function enumeratedLogLik(family, structure, rows: Row[], value: Values): number {
  return total(
    byUnit(rows).map((unit) => Math.log(total(enumeratePaths(family, structure, unit, value).map((p) => p.joint)))),
  );
}
