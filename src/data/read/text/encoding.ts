import { PanelmixError } from "../../../numeric/errors.js";

/** Turns a file's chunks into bytes in which ASCII is itself. */
export type Transcoder = (chunk: Uint8Array, last: boolean) => Uint8Array;

const UTF8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
/** Windows-1252 from 0x80 to 0x9f. The rest of it is Latin-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

export function notText(name: string): PanelmixError {
  return new PanelmixError(
    "bad-encoding",
    `${name} is not text in UTF-8, UTF-16 or Windows-1252, nor in another format that can be read. Save it as CSV in UTF-8.`,
  );
}

function utf16Order(head: Uint8Array): string | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  const sample = head.subarray(0, 512);
  const zeros = [0, 0];
  for (let at = 0; at < sample.length; at++) if (sample[at] === 0) zeros[at % 2]++;
  if (4 * zeros[1] > sample.length) return "utf-16le";
  return 4 * zeros[0] > sample.length ? "utf-16be" : undefined;
}

/** `head` is the start of the file: at least 512 bytes, unless that is all of it. */
export function transcoderFor(head: Uint8Array, name: string): Transcoder {
  const order = utf16Order(head);
  if (!order) return (chunk) => chunk;
  const decoder = new TextDecoder(order, { fatal: true });
  const encoder = new TextEncoder();
  return (chunk, last) => {
    try {
      return encoder.encode(decoder.decode(chunk, { stream: !last }));
    } catch {
      throw new PanelmixError(
        "bad-encoding",
        `${name} starts as UTF-16 text, but has a broken character. Check that the file is complete, or save it as UTF-8.`,
      );
    }
  };
}

/** A cell as UTF-8 or, failing that, as Windows-1252. Deciding by cell also reads files joined from both. */
export function decodeCell(bytes: Uint8Array): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    let text = "";
    for (const byte of bytes) text += WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte);
    return text;
  }
}
