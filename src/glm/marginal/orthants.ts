import { range, sum } from "../../numeric/arrays.js";
import type { Place, VectorForm } from "../family.js";
import { cellCount, cellOutcomes, cutPairs, type Margin, responsePairs } from "./layout.js";

/** A larger plan would not stay in cache. */
const MOST_EFFECTS = 200;

/** The vector kernel for three or more responses with global logits, with the plan that `joint-table.ts` reads. */
export function tiedForm(margins: Margin[], places: Place[]): VectorForm | undefined {
  if (margins.length < 3 || margins.some(({ logits, categories }) => logits !== "global" && categories > 2))
    return undefined;
  const sizes = margins.map(({ categories }) => categories);
  const strides = margins.map((_, h) => cellCount(margins.slice(h + 1)));
  const corner = (a: number, i: number, b = a, j = 0): number => i * strides[a] + j * strides[b];
  // Each effect is the orthant above a cell.
  const effects = [
    0,
    ...sizes.flatMap((size, h) => range(size - 1).map((cut) => corner(h, cut + 1))),
    ...cutPairs(margins).map(({ first, second, firstCut, secondCut }) =>
      corner(first, firstCut + 1, second, secondCut + 1),
    ),
  ];
  const n = effects.length;
  if (n > MOST_EFFECTS) return undefined;
  const cells = range(cellCount(margins)).map((cell) => cellOutcomes(margins, cell));
  const pairs = responsePairs(margins);
  const starts = range(pairs.length + 1).map((end) => sum(pairs.slice(0, end).map(([a, b]) => sizes[a] * sizes[b])));
  const nPairCells = starts[pairs.length];
  const corners = pairs.flatMap(([a, b]) => {
    const effectAt = (i: number, j: number): number =>
      i < sizes[a] && j < sizes[b] ? effects.indexOf(corner(a, i, b, j)) : n;
    return range(sizes[a]).flatMap((i) =>
      range(sizes[b]).flatMap((j) => [effectAt(i, j), effectAt(i, j + 1), effectAt(i + 1, j), effectAt(i + 1, j + 1)]),
    );
  });
  // Cycles of proportional fitting are worth making for as long as they cost less than two Newton steps.
  const cycles = 2 + Math.round((n ** 3 / 3 + 6 * n * n) / (3 * pairs.length * cells.length));
  const plan = [
    [margins.length, cells.length, n, pairs.length, nPairCells, cycles],
    sizes.flatMap((size, h) => [size, strides[h], 1 + places[h].predictor, places[h].column]),
    pairs.flatMap(([a, b], at) => [a, b, effects.indexOf(corner(a, 1, b, 1)), starts[at]]),
    [0, 0, n, nPairCells],
    effects,
    effects.flatMap((u) =>
      effects.map((v) => sum(strides.map((stride, h) => stride * Math.max(cells[u][h], cells[v][h])))),
    ),
    pairs.flatMap(([a, b], at) => cells.map((y) => starts[at] + y[a] * sizes[b] + y[b])),
    corners,
  ];
  const work = 2 * n * n + 16 * n + 4 * cells.length + 4 * nPairCells + 2;
  return {
    name: "tiedResponses",
    predictor: 0,
    column: 0,
    constants: Int32Array.from(plan.flat()),
    work,
    needsCovariates: true,
  };
}
