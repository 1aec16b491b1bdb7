import type { Panel } from "../data/panel.js";
import { takeRows } from "../data/table.js";
import { range } from "../numeric/arrays.js";

const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** One index from each of `wanted` equal stretches. Its place in the stretch varies, so a cycle in the data is not followed. */
export function spreadOver(count: number, wanted: number): number[] {
  if (count <= wanted) return range(count);
  const edge = (i: number): number => Math.floor((i * count) / wanted);
  return range(wanted).map((i) => edge(i) + Math.floor(((i * GOLDEN_RATIO) % 1) * (edge(i + 1) - edge(i))));
}

/** Whole units, spread evenly over the ids, with about `mostRows` rows in all. A smaller panel is returned itself. */
export function thinPanel(data: Panel, mostRows: number): Panel {
  const units = spreadOver(data.ids.length, Math.ceil((data.ids.length * mostRows) / data.nRows));
  if (units.length === data.ids.length) return data;
  const start = new Int32Array(units.length + 1);
  units.forEach((unit, i) => (start[i + 1] = start[i] + data.start[unit + 1] - data.start[unit]));
  const rows = new Int32Array(start[units.length]);
  units.forEach((unit, i) => {
    for (let at = start[i]; at < start[i + 1]; at++) rows[at] = data.start[unit] + at - start[i];
  });
  const { wave, lines } = data;
  return {
    ...data,
    ids: units.map((unit) => data.ids[unit]),
    nRows: rows.length,
    start,
    wave: rows.map((row) => wave[row]),
    columns: new Map([...data.columns].map(([name, column]) => [name, takeRows(column, rows)])),
    lines: lines && rows.map((row) => lines[row]),
  };
}

/** Weighted means of some values at one place, such as a wave. */
export interface Means {
  at: number;
  weight: number;
  values: number[];
}

/** The weighted mean of several places, and of their values. */
export function pooled(places: Means[]): Means {
  const weight = places.reduce((total, place) => total + place.weight, 0);
  const mean = (read: (place: Means) => number): number =>
    places.reduce((total, place) => total + place.weight * read(place), 0) / weight;
  const at = places[0].at + mean((place) => place.at - places[0].at);
  return { at, weight, values: places[0].values.map((_, j) => mean((place) => place.values[j])) };
}

/** Pools neighbouring places until there are at most `most`. */
export function poolNeighbours(places: Means[], most: number): Means[] {
  const size = Math.ceil(places.length / most);
  if (size <= 1) return places;
  return range(Math.ceil(places.length / size)).map((i) => pooled(places.slice(i * size, (i + 1) * size)));
}
