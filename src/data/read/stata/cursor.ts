import { damaged } from "../format-faults.js";
import { asUtf8 } from "../stored-values.js";

const windows1252 = new TextDecoder("windows-1252");

/**
 * Text up to its first zero byte. Formats before 118 name no encoding and later ones often hold unconverted text, so
 * in all of them whatever is not valid UTF-8 is Windows-1252.
 */
export function decodeText(field: Uint8Array): string {
  const end = field.indexOf(0);
  const bytes = end < 0 ? field : field.subarray(0, end);
  // Without `stream`, Node 20 decodes Latin-1 instead.
  return asUtf8(bytes) ?? windows1252.decode(bytes, { stream: true });
}

/** Reads a file from front to back, and refuses to pass its end. */
export class Cursor {
  offset = 0;
  littleEndian = true;
  /** The part being read, for messages. */
  section = "header";

  constructor(readonly bytes: Uint8Array) {}

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  take(length: number): Uint8Array {
    if (length > this.remaining) throw damaged("Stata", `it ends within its ${this.section}`);
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
  }

  unsigned(width: number): number {
    const field = this.take(width);
    let value = 0;
    for (let i = 0; i < width; i++) value = value * 256 + field[this.littleEndian ? width - 1 - i : i];
    return value;
  }

  text(width: number): string {
    return decodeText(this.take(width));
  }

  /** `count` fields of `width` bytes each. The file must hold them all before any is allocated. */
  list<T>(count: number, width: number, read: (field: Cursor) => T): T[] {
    const fields = this.over(this.take(count * width));
    return Array.from({ length: count }, () => read(fields));
  }

  /** A cursor on a part of the same file. */
  over(part: Uint8Array): Cursor {
    return Object.assign(new Cursor(part), { littleEndian: this.littleEndian, section: this.section });
  }

  /** Passes the marker if it comes next. */
  accept(marker: string): boolean {
    for (let i = 0; i < marker.length; i++) if (this.bytes[this.offset + i] !== marker.charCodeAt(i)) return false;
    this.offset += marker.length;
    return true;
  }

  expect(marker: string): void {
    if (this.accept(marker)) return;
    const { offset } = this;
    this.take(marker.length);
    throw damaged("Stata", `${marker} should come at byte ${offset}`);
  }
}
