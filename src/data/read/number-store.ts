import { COMMA, DECIMALS, PADDED, UNSPELLED } from "./number-style.js";

const BLOCK = 1 << 15;

/** Resizable buffers are newer than the language version that we compile against. */
type Releasable = ArrayBuffer & { resize?: (length: number) => void };
const ReleasableBuffer = ArrayBuffer as new (length: number, options: { maxByteLength: number }) => Releasable;

/** One style that spells every number of a block, or else a copy of them all. */
function condense(styles: Uint8Array): number | Uint8Array {
  let some = 0;
  let all = 0xff;
  let marks = 0;
  for (let row = 0; row < styles.length; row++) {
    const style = styles[row];
    if (style & UNSPELLED) continue;
    some |= style;
    all &= style;
    if (style & DECIMALS) marks |= style & COMMA ? 2 : 1;
    if (some & PADDED && (some ^ all) & ~PADDED) break;
  }
  if (!(some & PADDED) && marks !== 3) return some & COMMA;
  return (some & ~PADDED) === (all & ~PADDED) ? some : styles.slice();
}

/**
 * A column of numbers and their styles, of a length not known in advance. Full blocks are set aside in resizable
 * buffers, because shrinking one returns its memory at once: joining them then needs room for one block, not for a
 * second copy that waits for the garbage collector.
 */
export class NumberStore {
  private values = new Float64Array(16);
  private styles = new Uint8Array(16);
  private used = 0;
  private readonly blocks: Releasable[] = [];
  private readonly blockStyles: (number | Uint8Array)[] = [];

  get length(): number {
    return this.blocks.length * BLOCK + this.used;
  }

  add(value: number, style: number): void {
    if (this.used === this.values.length) this.makeRoom();
    this.values[this.used] = value;
    this.styles[this.used++] = style;
  }

  addAll(values: Float64Array, styles: Uint8Array): void {
    for (let from = 0; from < values.length;) {
      if (this.used === this.values.length) this.makeRoom();
      const to = Math.min(values.length, from + this.values.length - this.used);
      this.values.set(values.subarray(from, to), this.used);
      this.styles.set(styles.subarray(from, to), this.used);
      this.used += to - from;
      from = to;
    }
  }

  /** The numbers, and each row's style. The store cannot be used afterwards. */
  finish(): { values: Float64Array; styleAt: (row: number) => number } {
    const values = new Float64Array(this.length);
    this.blocks.forEach((block, index) => {
      values.set(new Float64Array(block, 0, BLOCK), index * BLOCK);
      block.resize?.(0);
    });
    values.set(this.values.subarray(0, this.used), this.blocks.length * BLOCK);
    return { values, styleAt: styleReader([...this.blockStyles, this.styles]) };
  }

  private makeRoom(): void {
    const { values, styles } = this;
    if (values.length < BLOCK) {
      this.values = new Float64Array(2 * values.length);
      this.styles = new Uint8Array(2 * values.length);
      this.values.set(values);
      this.styles.set(styles);
      return;
    }
    const block = new ReleasableBuffer(values.byteLength, { maxByteLength: values.byteLength });
    new Float64Array(block, 0, BLOCK).set(values);
    this.blocks.push(block);
    this.blockStyles.push(condense(styles));
    this.used = 0;
  }
}

function styleReader(blocks: (number | Uint8Array)[]): (row: number) => number {
  return (row) => {
    const styles = blocks[Math.floor(row / BLOCK)];
    return typeof styles === "number" ? styles : styles[row % BLOCK];
  };
}
