import { PanelmixError } from "../../../numeric/errors.js";

/** A chunk is valid only until the next is asked for. */
export type Chunks = AsyncGenerator<Uint8Array, void>;

/** Bytes that can be read once. */
export interface ByteSource {
  /** What messages call it. */
  name: string;
  chunks: Chunks;
  /** In bytes, if it is known before reading. */
  size?: number;
}

/** Throws if a size in bytes is over a limit. */
export type SizeCheck = (size: number) => void;

export const CHUNK_BYTES = 1 << 20;
export const HEAD_BYTES = 1 << 16;

export async function* slicesOf(bytes: Uint8Array, size = CHUNK_BYTES): Chunks {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

export async function* copies(chunks: Chunks): Chunks {
  for await (const chunk of chunks) yield new Uint8Array(chunk);
}

function allocate(size: number, name: string): Uint8Array {
  try {
    return new Uint8Array(size);
  } catch {
    const message = `There is no memory for the ${Math.ceil(size / 1e6)} MB of ${name}. Allow more, or use a smaller file.`;
    throw new PanelmixError("file-too-large", message);
  }
}

function join(parts: Uint8Array[], name: string): Uint8Array {
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  const bytes = allocate(size, name);
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

/** The first bytes, and the source again from its start. */
export async function peek(source: ByteSource): Promise<[Uint8Array, ByteSource]> {
  const first: Uint8Array[] = [];
  for (let size = 0; size < HEAD_BYTES; size += first[first.length - 1].length) {
    const { done, value } = await source.chunks.next();
    if (done) break;
    first.push(new Uint8Array(value));
  }
  const start = join(first, source.name);
  async function* again(): Chunks {
    yield start;
    yield* source.chunks;
  }
  return [start.subarray(0, HEAD_BYTES), { ...source, chunks: again() }];
}

export async function* limited(chunks: Chunks, check: SizeCheck): Chunks {
  let size = 0;
  for await (const chunk of chunks) {
    check((size += chunk.length));
    yield chunk;
  }
}

/** All the bytes, in an array of their own. A known size is checked before any is read, and allocated once. */
export async function whole({ name, chunks, size = 0 }: ByteSource, check: SizeCheck): Promise<Uint8Array> {
  check(size);
  const expected = allocate(size, name);
  const further: Uint8Array[] = [];
  let at = 0;
  for await (const chunk of limited(chunks, check)) {
    const fitting = Math.min(chunk.length, size - at);
    expected.set(chunk.subarray(0, fitting), at);
    at += fitting;
    if (fitting < chunk.length) further.push(new Uint8Array(chunk.subarray(fitting)));
  }
  return further.length === 0 ? expected.subarray(0, at) : join([expected, ...further], name);
}
