/** A value that stands for each class. An open class is taken to be as wide as its neighbour, or 2 if it has none. */
export function classMidpoints(limits: number[]): number[] {
  const last = limits.length - 1;
  const [below, above] = last > 0 ? [limits[1] - limits[0], limits[last] - limits[last - 1]] : [2, 2];
  const edges = [limits[0] - below, ...limits, limits[last] + above];
  return edges.slice(1).map((edge, position) => (edges[position] + edge) / 2);
}
