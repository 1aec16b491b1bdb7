import { range } from "../../../numeric/arrays.js";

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
