import type { Fit } from "../fit/result.js";
import type { DecodedRow } from "../inference/decode.js";
import { range } from "../numeric/arrays.js";
import { csvLine } from "./csv.js";

/** The id and time keep their names, so a column of ours gives way: US panels call their id `state`. */
export function apartFrom(taken: string[], name: string, prefix = "latent"): string {
  return taken.includes(name) ? apartFrom(taken, `${prefix}_${name}`, prefix) : name;
}

function decodedColumns({ state, probabilities = [], effect }: DecodedRow, { latent }: Fit): string[] {
  const effects = Array.isArray(effect)
    ? effect.map((_, j) => `effect_${latent.predictors?.[j] ?? j + 1}`)
    : ["effect"];
  return [
    "observed",
    ...(state === undefined ? [] : ["state"]),
    ...range(probabilities.length).map((c) => `probability_${c + 1}`),
    ...effects,
  ];
}

/** Decoded paths as lines of CSV, the header first. `keys` are the names of the id and time columns. */
export function* decodedCsv(rows: Iterable<DecodedRow>, fit: Fit, keys: [string, string]): Generator<string> {
  let count = 0;
  for (const row of rows) {
    if (count++ === 0) yield csvLine([...keys, ...decodedColumns(row, fit).map((name) => apartFrom(keys, name))]);
    const { id, time, observed, state, probabilities = [], effect } = row;
    yield csvLine([id, time, Number(observed), state ?? [], probabilities, effect].flat());
  }
}
