import { unzlibSync } from "fflate";
import { byteBudget, damaged } from "../format-faults.js";
import type { Cursor } from "../statistical/cursor.js";

/** Deflate cannot pack more bytes than this into one. */
const MAX_RATIO = 1032;
const ADLER_MODULUS = 65_521;
/** So many bytes can be summed within 31 bits. */
const ADLER_RUN = 3800;

function adler32(bytes: Uint8Array): number {
  let low = 1;
  let high = 0;
  for (let at = 0; at < bytes.length;) {
    for (const end = Math.min(at + ADLER_RUN, bytes.length); at < end; at++) {
      low += bytes[at];
      high += low;
    }
    low %= ADLER_MODULUS;
    high %= ADLER_MODULUS;
  }
  return high * 0x10000 + low;
}

/** Whether the block filled `out` and matched its checksum, which the library does not look at. */
function inflateBlock(block: Uint8Array, out: Uint8Array): boolean {
  try {
    const checksum = new DataView(block.buffer, block.byteOffset, block.length).getUint32(block.length - 4);
    return unzlibSync(block, { out }).length === out.length && adler32(out) === checksum;
  } catch {
    return false;
  }
}

/** The bytecode in a .zsav file's blocks. The index that follows them gives their sizes. */
export function inflateRows(file: Cursor): Uint8Array {
  file.section = "compressed rows";
  file.take(8);
  const indexAt = file.unsigned(8);
  file.take(8);
  if (indexAt < file.offset) throw damaged("SPSS", "its compressed rows have no index");
  const packed = file.over(file.take(indexAt - file.offset));
  file.take(20);
  const spend = byteBudget();
  const blocks = file.list(file.unsigned(4), 24, (entry) => {
    entry.take(16);
    const size = entry.unsigned(4);
    const block = packed.take(entry.unsigned(4));
    if (size > MAX_RATIO * block.length) throw damaged("SPSS", "a compressed block claims more than it can hold");
    spend(size);
    return { size, block };
  });
  if (packed.remaining > 0) throw damaged("SPSS", "its index leaves out some compressed rows");
  const bytecode = new Uint8Array(blocks.reduce((sum, { size }) => sum + size, 0));
  let at = 0;
  for (const { size, block } of blocks) {
    if (!inflateBlock(block, bytecode.subarray(at, at + size))) throw damaged("SPSS", "a compressed block is broken");
    at += size;
  }
  return bytecode;
}
