import { type Address, type Heap, vectorHeap } from "../../../numeric/vector/heap.js";

/** The cells of one batch, which should stay in cache. */
const CELLS = 16_384;
/** A batch of fewer records than this is not worth its overhead, so the kernel rests for twice as long each time. */
const FEW = 16;
const LONGEST_REST = 4096;
/** Text shorter than this is read before the kernels could be compiled. */
const LEAST_BYTES = 1 << 17;

/** One column of a batch. A cell whose style is `WORD` has no value yet. */
export interface BatchColumn {
  values: Float64Array;
  styles: Int32Array;
  /** Where each cell starts in the text. */
  starts: Int32Array;
  /** The low byte of each style, and every bit that any has. */
  packed: Uint8Array;
  anyStyle: number;
}

/** Reads many ordinary records at once, by a vector kernel. It holds the heap, which nothing else may use meanwhile. */
export class BatchReader {
  /** The records in the last batch. */
  count = 0;
  private readonly most: number;
  private readonly text: Address;
  private readonly values: Address;
  private readonly styles: Address;
  private readonly starts: Address;
  private readonly packed: Address;
  private rest = 0;
  private nextRest = 1;

  private constructor(
    private readonly heap: Heap,
    bytes: Uint8Array,
    private readonly end: number,
    private readonly separator: number,
    private readonly width: number,
  ) {
    this.most = Math.floor(CELLS / width);
    heap.clear();
    [this.text, this.values, this.styles, this.starts, this.packed] = [end / 8 + 1, CELLS, CELLS, CELLS, CELLS].map(
      (size) => heap.take(size),
    );
    heap.bytes.set(bytes.subarray(0, end + 1), this.text);
  }

  /** Null where it would not pay. `bytes[end]` must be a line feed. */
  static open(bytes: Uint8Array, end: number, delimiter: string, width: number): BatchReader | null {
    const heap = end >= LEAST_BYTES && delimiter !== " " && width * FEW <= CELLS ? vectorHeap() : null;
    return heap && new BatchReader(heap, bytes, end, delimiter.charCodeAt(0), width);
  }

  /** Reads the records from a position on, if any are ordinary, and returns the position after them. */
  read(from: number): number {
    const { heap, width, most, starts } = this;
    this.count = 0;
    if (this.rest-- > 0) return from;
    this.count = heap.kernels.readRecords(
      this.text,
      from,
      this.end,
      this.separator,
      width,
      most,
      this.values,
      this.styles,
      starts,
    );
    this.nextRest = this.count < FEW ? Math.min(2 * this.nextRest, LONGEST_REST) : 1;
    this.rest = this.nextRest - 1;
    return heap.integers[starts / 4 + width * most];
  }

  column(index: number): BatchColumn {
    const { heap, count, packed } = this;
    const first = index * this.most;
    const integers = (table: Address): Int32Array =>
      heap.integers.subarray(table / 4 + first, table / 4 + first + count);
    return {
      values: heap.view(this.values + 8 * first, count),
      styles: integers(this.styles),
      starts: integers(this.starts),
      anyStyle: heap.kernels.packStyles(this.styles + 4 * first, count, packed),
      packed: heap.bytes.subarray(packed, packed + count),
    };
  }
}
