import { PanelmixError } from "../../../numeric/errors.js";
import { type ByteSource, CHUNK_BYTES, type Chunks, slicesOf } from "./chunks.js";

/** Unlike `instanceof`, it knows the objects of another frame. */
const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

async function* chunksOf(blob: Blob, name: string): Chunks {
  try {
    for (let at = 0; at < blob.size; at += CHUNK_BYTES)
      yield new Uint8Array(await blob.slice(at, at + CHUNK_BYTES).arrayBuffer());
  } catch (error) {
    throw new PanelmixError("unreadable-file", `Cannot read ${name}: ${(error as Error).message}`);
  }
}

function viewOf(given: unknown): Uint8Array {
  if (ArrayBuffer.isView(given))
    return given.byteLength ? new Uint8Array(given.buffer, given.byteOffset, given.byteLength) : new Uint8Array(0);
  if (kindOf(given).endsWith("ArrayBuffer")) {
    const buffer = given as ArrayBuffer;
    // A buffer that was transferred has no length, and can have no view.
    return buffer.byteLength ? new Uint8Array(buffer) : new Uint8Array(0);
  }
  const remedies: Record<string, string> = {
    String: " For text, give new Blob([text]); for a path, use readTable() from panelmix/node.",
    Response: " Give await response.blob().",
    Promise: " Put await before it.",
  };
  const message = `parseTable() needs a Uint8Array, an ArrayBuffer, a Blob or a File.${remedies[kindOf(given)] ?? ""}`;
  throw new PanelmixError("bad-option", message);
}

/** A caller's bytes, Blob or File as a source. */
export function sourceIn(given: unknown): ByteSource {
  if (["Blob", "File"].includes(kindOf(given))) {
    const blob = given as Blob & { name?: string };
    const name = blob.name ? `"${blob.name}"` : "the file";
    return { name, size: blob.size, chunks: chunksOf(blob, name) };
  }
  const bytes = viewOf(given);
  return { name: "the file", size: bytes.length, chunks: slicesOf(bytes) };
}
