import { PanelmixError } from "../../../numeric/errors.js";
import { type ByteSource, type Chunks, HEAD_BYTES, slicesOf } from "./chunks.js";

/** Inflates a gzip stream, and fails if it is cut or its checksum is wrong. */
export type Gunzip = (chunks: Chunks) => Chunks;

export function isGzip(head: Uint8Array): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

/** By the web's `DecompressionStream`. */
export async function* gunzip(chunks: Chunks): Chunks {
  const { readable, writable } = new DecompressionStream("gzip");
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  let isWanted = true;
  let fault: unknown;
  async function feed(): Promise<void> {
    for await (const chunk of chunks)
      // A browser inflates all that it is given at once, to as much as a thousand times its size.
      for await (const slice of slicesOf(chunk, HEAD_BYTES)) {
        if (!isWanted) return;
        await writer.write(new Uint8Array(slice));
      }
    await writer.close();
  }
  feed()
    .catch((error: unknown) => writer.abort((fault = error)))
    .catch(() => {});
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } catch (error) {
    throw fault ?? error;
  } finally {
    // The stream is starved and not cancelled, since Node 20 can throw where nothing catches it on a cancel.
    isWanted = false;
  }
}

function describeFault(error: unknown): string {
  const { code, message } = error as Error & { code?: string };
  if (code === "Z_BUF_ERROR" || /truncated/i.test(message)) return "ends too soon";
  return /junk/i.test(message) ? "is followed by more bytes, which a browser cannot inflate" : "is damaged";
}

export async function* inflated({ chunks, name }: ByteSource, inflate: Gunzip): Chunks {
  try {
    yield* inflate(chunks);
  } catch (error) {
    if (error instanceof PanelmixError) throw error;
    const message = `The gzip stream of ${name} ${describeFault(error)}. Copy or compress the file again.`;
    throw new PanelmixError("bad-gzip", message);
  }
}
