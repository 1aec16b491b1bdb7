import { PanelmixError } from "../../../numeric/errors.js";
import { damaged } from "../format-faults.js";
import { decodeCell } from "../text/encoding.js";
import { type ByteSource, type Chunks, limited, slicesOf } from "./chunks.js";
import { gunzip } from "./gzip.js";

/** A file as the zip's directory describes it. */
export interface ZipEntry {
  name: string;
  flags: number;
  method: number;
  crc: number;
  size: number;
  packedSize: number;
  /** Where its own header starts. */
  offset: number;
}

const SIGNATURES = { file: 0x04034b50, entry: 0x02014b50, end: 0x06054b50, zip64Locator: 0x07064b50 };
const END_BYTES = 22;
const LONGEST_COMMENT = 0xffff;
/** In place of a size or offset that is among the Zip64 fields. */
const IN_ZIP64 = 0xffffffff;
const ENCRYPTED = 1;
const STORED = 0;
const DEFLATED = 8;
const BEST_DEFLATE_RATIO = 1032;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 0xff);

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** A zip archive, which may be a workbook. Only its directory is read until a file is opened. */
export class Zip {
  readonly entries: ZipEntry[] = [];

  constructor(private readonly bytes: Uint8Array) {
    const end = this.findEnd();
    const isZip64 = end >= 20 && this.unsigned(end - 20, 4) === SIGNATURES.zip64Locator;
    const record = isZip64 ? this.unsigned(end - 12, 8) : end;
    let at = isZip64 ? this.unsigned(record + 48, 8) : this.unsigned(end + 16, 4);
    const stop = at + (isZip64 ? this.unsigned(record + 40, 8) : this.unsigned(end + 12, 4));
    while (at < stop) at = this.readEntry(at);
  }

  /** The file's bytes. They are never inflated beyond its stated size, and end with a check of that and of its CRC. */
  open(entry: ZipEntry): ByteSource {
    const { name, flags, method, size, packedSize, offset } = entry;
    if (flags & ENCRYPTED || (method !== STORED && method !== DEFLATED)) {
      const cause = flags & ENCRYPTED ? "has a password" : "is compressed by a method other than Deflate";
      throw new PanelmixError("unsupported-format", `"${name}" in the zip archive ${cause}. Unpack it first.`);
    }
    if (this.unsigned(offset, 4) !== SIGNATURES.file) throw this.fault(`"${name}" is not where its directory says`);
    const packed = this.take(offset + 30 + this.unsigned(offset + 26, 2) + this.unsigned(offset + 28, 2), packedSize);
    return { name: `"${name}" in the zip archive`, size, chunks: this.unpack(entry, packed) };
  }

  private async *unpack({ name, method, size, crc }: ZipEntry, packed: Uint8Array): Chunks {
    const fault = this.fault(`"${name}" does not match its size and checksum`);
    if (method === STORED) {
      if (packed.length !== size || crc32(packed) !== crc) throw fault;
      return yield* slicesOf(packed);
    }
    if (size > BEST_DEFLATE_RATIO * packed.length) throw fault;
    // Framed as gzip, the data have their CRC checked as they are inflated.
    async function* framed(): Chunks {
      const trailer = new DataView(new ArrayBuffer(8));
      trailer.setUint32(0, crc, true);
      trailer.setUint32(4, size, true);
      yield* [GZIP_HEADER, packed, new Uint8Array(trailer.buffer)];
    }
    let found = 0;
    try {
      yield* limited(gunzip(framed()), (total) => {
        if ((found = total) > size) throw fault;
      });
    } catch {
      throw fault;
    }
    if (found !== size) throw fault;
  }

  private fault(cause: string): PanelmixError {
    return damaged("zip or Excel", cause);
  }

  private take(at: number, length: number): Uint8Array {
    if (at + length > this.bytes.length) throw this.fault("its directory points beyond its end");
    return this.bytes.subarray(at, at + length);
  }

  private unsigned(at: number, width: number): number {
    return this.take(at, width).reduceRight((sum, byte) => 256 * sum + byte, 0);
  }

  private findEnd(): number {
    const last = this.bytes.length - END_BYTES;
    for (let at = last; at >= Math.max(0, last - LONGEST_COMMENT); at--)
      if (this.unsigned(at, 4) === SIGNATURES.end) return at;
    throw this.fault("it lacks the directory that a writer puts at the end");
  }

  /** Returns where the next one starts. */
  private readEntry(at: number): number {
    if (this.unsigned(at, 4) !== SIGNATURES.entry) throw this.fault("its directory is broken");
    const name = this.take(at + 46, this.unsigned(at + 28, 2));
    let extra = at + 46 + name.length;
    const extraEnd = extra + this.unsigned(at + 30, 2);
    while (extra + 4 <= extraEnd && this.unsigned(extra, 2) !== 1) extra += 4 + this.unsigned(extra + 2, 2);
    let wide = extra + 4;
    const [size, packedSize, offset] = [24, 20, 42].map((field) => {
      const value = this.unsigned(at + field, 4);
      return value === IN_ZIP64 && wide + 8 <= extraEnd ? this.unsigned((wide += 8) - 8, 8) : value;
    });
    this.entries.push({
      // PowerShell writes backslashes.
      name: decodeCell(name).replaceAll("\\", "/"),
      flags: this.unsigned(at + 8, 2),
      method: this.unsigned(at + 10, 2),
      crc: this.unsigned(at + 16, 4),
      size,
      packedSize,
      offset,
    });
    return extraEnd + this.unsigned(at + 32, 2);
  }
}
