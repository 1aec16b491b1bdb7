import { damaged } from "../format-faults.js";

const MAGIC = 0x184d2204;
const STORED = 2 ** 31;
const FLAGS = { dictionaryId: 1, contentSize: 8, blockChecksum: 16 };

function fault(): Error {
  return damaged("Arrow", "a compressed buffer cannot be unpacked");
}

/** Appends a block at `start` and returns where it ends. Its matches may reach back into earlier blocks. */
function inflateBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  let from = 0;
  let to = start;
  const extended = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more; more = block[from++] === 255) length += block[from];
    return length;
  };
  while (from < block.length) {
    const token = block[from++];
    const literals = extended(token >> 4);
    if (!(from + literals <= block.length && to + literals <= output.length)) throw fault();
    for (let i = 0; i < literals; i++) output[to++] = block[from++];
    if (from === block.length) break;
    const distance = block[from] + 256 * block[from + 1];
    from += 2;
    const end = to + extended(token & 15) + 4;
    if (!(distance > 0 && distance <= to && end <= output.length)) throw fault();
    for (; to < end; to++) output[to] = output[to - distance];
  }
  return to;
}

/** An LZ4 frame, which Feather files use by default. Parquet's codecs know only single blocks. */
export function inflateLz4Frame(frame: Uint8Array, length: number): Uint8Array {
  const view = new DataView(frame.buffer, frame.byteOffset, frame.length);
  const word = (at: number): number => {
    if (at + 4 > frame.length) throw fault();
    return view.getUint32(at, true);
  };
  if (word(0) !== MAGIC) throw fault();
  const flags = frame[4];
  const output = new Uint8Array(length);
  let from = 7 + (flags & FLAGS.contentSize ? 8 : 0) + (flags & FLAGS.dictionaryId ? 4 : 0);
  let to = 0;
  for (let header = word(from); header !== 0; header = word(from)) {
    const block = frame.subarray(from + 4, from + 4 + (header % STORED));
    if (header < STORED) to = inflateBlock(block, output, to);
    else {
      if (to + block.length > length) throw fault();
      output.set(block, to);
      to += block.length;
    }
    from += 4 + block.length + (flags & FLAGS.blockChecksum ? 4 : 0);
  }
  if (to !== length) throw fault();
  return output;
}
