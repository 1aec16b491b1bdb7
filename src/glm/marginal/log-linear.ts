import { cellCount, cellOutcomes, cutPairs, type Margin, oddsRatioSides, responsePairs } from "./layout.js";

/** Lists of integers end to end: list i is `items` from `starts[i]` up to `starts[i + 1]`. */
export interface Lists {
  starts: Int32Array;
  items: Int32Array;
}

/**
 * The sparse matrices of the marginal link, for a table p ∝ exp(Gθ) with main effects and two-way interactions.
 * θ has an indicator for each category after a response's first, then one for each pair of such categories.
 * The effects match these one to one: marginal logits against the first category, then the log-odds ratios.
 * Every effect is a function of the two-way marginal tables, whose cells lie end to end and are called pair cells.
 */
export interface LogLinearDesign {
  size: number;
  pairs: number;
  pairCells: number;
  /** Cells × responses. */
  outcomes: Int32Array;
  /** G: for each cell, the parameters that act on it. */
  parameters: Lists;
  /** Cells × pairs: the pair cells that a cell falls in. */
  pairCellsOf: Int32Array;
  /** For each pair cell, the parameters that act on any cell in it. */
  pairParameters: Lists;
  /** M: for each sum, its pair cells. */
  sums: Lists;
  /** C: effect e is log(s₀ / s₁) or log(s₀ / s₁ × s₂ / s₃), of the sums from `firstSum[e]` up to `firstSum[e + 1]`. */
  firstSum: Int32Array;
}

export function logLinearDesign(margins: Margin[]): LogLinearDesign {
  const pairs = responsePairs(margins);
  const pairStarts = startsOf(pairs.map(([a, b]) => margins[a].categories * margins[b].categories));
  const pairCell: PairCell = (a, b, i, j) => {
    if (a > b) return pairCell(b, a, j, i);
    const pair = pairs.findIndex(([first, second]) => first === a && second === b);
    return pairStarts[pair] + i * margins[b].categories + j;
  };
  const cells = Array.from({ length: cellCount(margins) }, (_, cell) => cellOutcomes(margins, cell));
  const effects = [...logitSums(margins, pairCell), ...oddsRatioSums(margins, pairCell)];
  const parameters = activeParameters(margins, cells);
  const pairCellsOf = cells.map((y) => pairs.map(([a, b]) => pairCell(a, b, y[a], y[b])));
  return {
    size: effects.length,
    pairs: pairs.length,
    pairCells: pairStarts[pairs.length],
    outcomes: Int32Array.from(cells.flat()),
    parameters: pack(parameters),
    pairCellsOf: Int32Array.from(pairCellsOf.flat()),
    pairParameters: pack(pairParameters(parameters, pairCellsOf, pairStarts[pairs.length])),
    sums: pack(effects.flat()),
    firstSum: startsOf(effects.map((sums) => sums.length)),
  };
}

/** The pair cell in which response a has category i and response b has category j. */
type PairCell = (a: number, b: number, i: number, j: number) => number;

function logitSums(margins: Margin[], pairCell: PairCell): number[][][] {
  return margins.flatMap(({ categories }, h) => {
    const other = h === 0 ? 1 : 0;
    const cellsOf = (category: number): number[] =>
      Array.from({ length: margins[other].categories }, (_, j) => pairCell(h, other, category, j));
    return Array.from({ length: categories - 1 }, (_, cut) => [cellsOf(cut + 1), cellsOf(0)]);
  });
}

function oddsRatioSums(margins: Margin[], pairCell: PairCell): number[][][] {
  return cutPairs(margins).map(({ first, second, firstCut, secondCut }) => {
    const rows = oddsRatioSides(margins[first], firstCut);
    const columns = oddsRatioSides(margins[second], secondCut);
    const block = (row: number, column: number): number[] =>
      rows[row].flatMap((i) => columns[column].map((j) => pairCell(first, second, i, j)));
    return [block(1, 1), block(1, 0), block(0, 0), block(0, 1)];
  });
}

function activeParameters(margins: Margin[], cells: number[][]): number[][] {
  const pairs = responsePairs(margins);
  const cuts = margins.map((margin) => margin.categories - 1);
  const starts = startsOf([...cuts, ...pairs.map(([a, b]) => cuts[a] * cuts[b])]);
  return cells.map((y) => [
    ...y.flatMap((category, h) => (category > 0 ? [starts[h] + category - 1] : [])),
    ...pairs.flatMap(([a, b], pair) =>
      y[a] > 0 && y[b] > 0 ? [starts[cuts.length + pair] + (y[a] - 1) * cuts[b] + y[b] - 1] : [],
    ),
  ]);
}

function pairParameters(parameters: number[][], pairCellsOf: number[][], pairCells: number): number[][] {
  const sets = Array.from({ length: pairCells }, () => new Set<number>());
  for (const [cell, active] of parameters.entries()) {
    for (const pairCell of pairCellsOf[cell]) for (const parameter of active) sets[pairCell].add(parameter);
  }
  return sets.map((set) => [...set]);
}

function startsOf(lengths: number[]): Int32Array {
  const starts = new Int32Array(lengths.length + 1);
  for (const [index, length] of lengths.entries()) starts[index + 1] = starts[index] + length;
  return starts;
}

function pack(lists: number[][]): Lists {
  return { starts: startsOf(lists.map((list) => list.length)), items: Int32Array.from(lists.flat()) };
}
