import { sum } from "./arrays.js";
import type { Random } from "./random.js";

/**
 * Clusters points, which are count × width, and returns each one's cluster. Centres are seeded far apart (Arthur and
 * Vassilvitskii 2007) and then moved to their clusters' means `rounds` times. With fewer distinct points than k, some
 * clusters are empty.
 */
export function kMeans(points: Float64Array, width: number, k: number, rounds: number, random: Random): Int32Array {
  const count = points.length / width;
  const centres = new Float64Array(k * width);
  const labels = new Int32Array(count);
  const nearest = new Float64Array(count).fill(Infinity);
  const claim = (c: number): void => {
    for (let i = 0; i < count; i++) {
      let distance = 0;
      for (let a = 0; a < width; a++) distance += (points[i * width + a] - centres[c * width + a]) ** 2;
      if (distance >= nearest[i]) continue;
      nearest[i] = distance;
      labels[i] = c;
    }
  };
  for (let c = 0; c < k; c++) {
    const total = c === 0 ? 0 : sum(nearest);
    const seed =
      total > 0 ? random.choice(nearest.map((distance) => distance / total)) : Math.floor(count * random.uniform());
    centres.set(points.subarray(seed * width, (seed + 1) * width), c * width);
    claim(c);
  }
  for (let round = 0; round < rounds; round++) {
    const { means, sizes } = clusterMeans(points, width, labels, k);
    centres.set(means);
    nearest.fill(Infinity);
    for (let c = 0; c < k; c++) if (sizes[c] > 0) claim(c);
  }
  return labels;
}

/** Each cluster's mean, k × width, and its size. */
export function clusterMeans(
  points: Float64Array,
  width: number,
  labels: Int32Array,
  k: number,
): { means: Float64Array; sizes: number[] } {
  const means = new Float64Array(k * width);
  const sizes = new Array<number>(k).fill(0);
  for (let i = 0; i < labels.length; i++) {
    sizes[labels[i]]++;
    for (let a = 0; a < width; a++) means[labels[i] * width + a] += points[i * width + a];
  }
  for (let cell = 0; cell < means.length; cell++) means[cell] /= sizes[Math.floor(cell / width)] || 1;
  return { means, sizes };
}
