import { damaged } from "../format-faults.js";
import { type Decode, guessText } from "./text.js";

/** Reads a file from front to back, and refuses to pass its end. */
export class Cursor {
  offset = 0;
  littleEndian = true;
  /** The part being read, for messages. */
  section = "header";

  constructor(
    readonly bytes: Uint8Array,
    private readonly format: "Stata" | "SPSS" | "SAS",
    public decode: Decode = guessText,
  ) {}

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  take(length: number): Uint8Array {
    if (length > this.remaining) throw damaged(this.format, `it ends within its ${this.section}`);
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
  }

  unsigned(width: number): number {
    const field = this.take(width);
    let value = 0;
    for (let i = 0; i < width; i++) value = value * 256 + field[this.littleEndian ? width - 1 - i : i];
    return value;
  }

  int32(): number {
    return this.unsigned(4) | 0;
  }

  float64(): number {
    const field = this.take(8);
    return new DataView(field.buffer, field.byteOffset).getFloat64(0, this.littleEndian);
  }

  text(width: number): string {
    return this.decode(this.take(width));
  }

  /** `count` fields of `width` bytes each. The file must hold them all before any is allocated. */
  list<T>(count: number, width: number, read: (field: Cursor) => T): T[] {
    const fields = this.over(this.take(count * width));
    return Array.from({ length: count }, () => read(fields));
  }

  /** A cursor on a part of the same file. */
  over(part: Uint8Array): Cursor {
    return Object.assign(new Cursor(part, this.format, this.decode), {
      littleEndian: this.littleEndian,
      section: this.section,
    });
  }

  isAt(marker: string): boolean {
    for (let i = 0; i < marker.length; i++) if (this.bytes[this.offset + i] !== marker.charCodeAt(i)) return false;
    return true;
  }

  /** Passes the marker if it comes next. */
  accept(marker: string): boolean {
    if (!this.isAt(marker)) return false;
    this.offset += marker.length;
    return true;
  }

  expect(marker: string): void {
    if (this.accept(marker)) return;
    const { offset } = this;
    this.take(marker.length);
    throw damaged(this.format, `${marker} should come at byte ${offset}`);
  }
}
