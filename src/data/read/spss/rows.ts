import { damaged } from "../format-faults.js";
import type { Cursor } from "../statistical/cursor.js";
import { type Dictionary, SLOT } from "./dictionary.js";
import { inflateRows } from "./zlib.js";

export interface Rows {
  nRows: number;
  /** Writes the next row's slots, as an uncompressed file has them. */
  next: (row: DataView) => void;
}

interface Slots {
  count: number;
  /** It ends within a slot or a block. */
  isCut: boolean;
  next: Rows["next"];
}

export const SYSTEM_MISSING = -Number.MAX_VALUE;

/** Any other code is a whole number plus the bias. */
const CODE = { padding: 0, end: 252, literal: 253, blanks: 254, missing: 255 };
const FOUR_BLANKS = 0x20202020;

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function plainSlots(bytes: Uint8Array): Slots {
  let at = 0;
  return {
    count: Math.floor(bytes.length / SLOT),
    isCut: bytes.length % SLOT > 0,
    next(row) {
      new Uint8Array(row.buffer).set(bytes.subarray(at, at + row.byteLength));
      at += row.byteLength;
    },
  };
}

/** Bytecode comes in blocks of eight codes, one to a slot. Each block is followed by its literal slots. */
function countCodes(bytes: Uint8Array): Omit<Slots, "next"> {
  let count = 0;
  for (let block = 0; block < bytes.length;) {
    let after = block + SLOT;
    if (after > bytes.length) return { count, isCut: true };
    for (let at = block; at < block + SLOT; at++) {
      const code = bytes[at];
      if (code === CODE.end) return { count, isCut: false };
      if (code === CODE.literal) after += SLOT;
      if (after > bytes.length) return { count, isCut: true };
      if (code !== CODE.padding) count++;
    }
    block = after;
  }
  return { count, isCut: false };
}

function codedSlots(bytes: Uint8Array, bias: number, littleEndian: boolean): Slots {
  const source = viewOf(bytes);
  let at = 0;
  let blockEnd = 0;
  let literal = 0;
  const next = (row: DataView): void => {
    for (let to = 0; to < row.byteLength;) {
      if (at === blockEnd) {
        at = literal;
        blockEnd = literal = at + SLOT;
      }
      const code = bytes[at++];
      if (code === CODE.padding) continue;
      if (code === CODE.literal) {
        row.setUint32(to, source.getUint32(literal));
        row.setUint32(to + 4, source.getUint32(literal + 4));
        literal += SLOT;
      } else if (code === CODE.blanks) {
        row.setUint32(to, FOUR_BLANKS);
        row.setUint32(to + 4, FOUR_BLANKS);
      } else row.setFloat64(to, code === CODE.missing ? SYSTEM_MISSING : code - bias, littleEndian);
      to += SLOT;
    }
  };
  return { ...countCodes(bytes), next };
}

/** Checks that the rest of the file holds every row, before anything is allocated for them. */
export function openRows(file: Cursor, { compression, nRows, nSlots, bias }: Dictionary): Rows {
  const bytes = compression === "zlib" ? inflateRows(file) : file.take(file.remaining);
  const { count, isCut, next } =
    compression === "none" ? plainSlots(bytes) : codedSlots(bytes, bias, file.littleEndian);
  const found = Math.floor(count / nSlots);
  if (nRows !== undefined && found < nRows) throw damaged("SPSS", `it ends after ${found} of its ${nRows} rows`);
  if (nRows === undefined && (isCut || count % nSlots > 0)) throw damaged("SPSS", `it ends within row ${found + 1}`);
  return { nRows: nRows ?? found, next };
}
