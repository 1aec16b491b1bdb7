import type { Fit } from "../fit/result.js";
import type { DecodedRow } from "../inference/decode.js";
import { unitEffectColumn } from "../model/latent.js";
import { csvLine } from "./csv.js";

/** The id and time keep their names, so a column of ours gives way: US panels call their id `state`. */
export function apartFrom(taken: string[], name: string, prefix = "latent"): string {
  return taken.includes(name) ? apartFrom(taken, `${prefix}_${name}`, prefix) : name;
}

/** A row's cells after the id and time, each with its column's name. */
function decodedCells(row: DecodedRow, { latent }: Fit): [string, number][] {
  const numbered = (stem: string, values: number[] = []): [string, number][] =>
    values.map((value, c) => [`${stem}_${c + 1}`, value]);
  const { observed, state, probabilities, effect, classProbabilities, unitEffects = {} } = row;
  const cells: [string, number | undefined][] = [
    ["observed", Number(observed)],
    ["state", state],
    ...numbered("probability", probabilities),
    ...[effect]
      .flat()
      .map((value, j): [string, number] => [
        Array.isArray(effect) ? `effect_${latent.predictors?.[j] ?? j + 1}` : "effect",
        value,
      ]),
    ["class", row.class],
    ...numbered("class_probability", classProbabilities),
    ...Object.entries(unitEffects).map(([term, value]): [string, number] => [unitEffectColumn(term), value]),
  ];
  return cells.filter((cell): cell is [string, number] => cell[1] !== undefined);
}

/** Decoded paths as lines of CSV, the header first. `keys` are the names of the id and time columns. */
export function* decodedCsv(rows: Iterable<DecodedRow>, fit: Fit, keys: [string, string]): Generator<string> {
  let count = 0;
  for (const row of rows) {
    const cells = decodedCells(row, fit);
    if (count++ === 0) yield csvLine([...keys, ...cells.map(([name]) => apartFrom(keys, name))]);
    yield csvLine([row.id, row.time, ...cells.map(([, value]) => value)]);
  }
}
