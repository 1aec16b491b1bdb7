/** Joins sets of indices that overlap. Each resulting group is sorted, and so is their list. */
export function connectedGroups(sets: number[][]): number[][] {
  const parent = new Map<number, number>();
  const root = (index: number): number => {
    let top = index;
    while (parent.get(top) !== top) top = parent.get(top)!;
    parent.set(index, top);
    return top;
  };
  for (const set of sets) {
    for (const index of set) {
      if (!parent.has(index)) parent.set(index, index);
      parent.set(root(index), root(set[0]));
    }
  }
  const groups = new Map<number, number[]>();
  for (const index of [...parent.keys()].sort((a, b) => a - b)) {
    if (!groups.has(root(index))) groups.set(root(index), []);
    groups.get(root(index))!.push(index);
  }
  return [...groups.values()];
}

/**
 * A symmetric matrix H + H′ that is 0 outside some square blocks. Entry (i, j) of H is `half[row[i] + column[j]]`, for
 * i and j in one block. So a term off the diagonal is added once, on either side, and one on the diagonal by half.
 * Parameters that are adjacent in θ are adjacent in their block.
 */
export interface BlockDiagonal {
  row: Int32Array;
  column: Int32Array;
  half: Float64Array;
}

/** Where such a matrix keeps its entries, and how many there are. */
export function layOutBlocks(blocks: number[][], size: number): Omit<BlockDiagonal, "half"> & { length: number } {
  const row = new Int32Array(size);
  const column = new Int32Array(size);
  let length = 0;
  for (const block of blocks) {
    block.forEach((index, at) => {
      row[index] = length + at * block.length;
      column[index] = at;
    });
    length += block.length ** 2;
  }
  return { row, column, length };
}

/** Writes the square matrix of some parameters that lie in one block. */
export function readBlock({ row, column, half }: BlockDiagonal, indices: ArrayLike<number>, out: Float64Array): void {
  const n = indices.length;
  for (let a = 0; a < n; a++) {
    const i = indices[a];
    for (let b = 0; b < n; b++) out[a * n + b] = half[row[i] + column[indices[b]]] + half[row[indices[b]] + column[i]];
  }
}
