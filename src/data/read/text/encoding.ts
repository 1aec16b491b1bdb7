import { PanelmixError } from "../../../numeric/errors.js";
import { type OtherScript, otherScriptIn } from "./other-script.js";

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

function markedEncoding(head: Uint8Array): string | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  return head[0] === 0xef && head[1] === 0xbb && head[2] === 0xbf ? "utf-8" : undefined;
}

function utf16Order(head: Uint8Array): string | undefined {
  const sample = head.subarray(0, 512);
  const zeros = [0, 0];
  for (let at = 0; at < sample.length; at++) if (sample[at] === 0) zeros[at % 2]++;
  if (4 * zeros[1] > sample.length) return "utf-16le";
  return 4 * zeros[0] > sample.length ? "utf-16be" : undefined;
}

/** The encoding that a byte-order mark or the zeros of UTF-16 show, or else the one that the user gave. */
export function encodingOf(head: Uint8Array, given?: string): string | undefined {
  return markedEncoding(head) ?? utf16Order(head) ?? given;
}

/** Text in UTF-8 or UTF-16, with or without a mark. */
export function decodeDocument(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/** Throws on bytes that the encoding does not have. */
export function decodeStrictly(bytes: Uint8Array, encoding: string): string {
  const decoder = new TextDecoder(encoding, { fatal: true });
  // Unless it streams, Node 20 decodes Windows-1252 as Latin-1.
  return encoding === "windows-1252" ? decoder.decode(bytes, { stream: true }) : decoder.decode(bytes);
}

function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** How many lines end before the first broken character. A chunk that is not the first may open with half of one. */
export function linesBeforeFault(bytes: Uint8Array, encoding: string, isFirst = true): number {
  const text = new TextDecoder(encoding).decode(bytes, { stream: true });
  const fault = text.indexOf("\ufffd", isFirst ? 0 : 3);
  return countLines(fault < 0 && isFirst ? text : text.slice(0, Math.max(fault, 0)));
}

function strictTranscoder(encoding: string, name: string): Transcoder {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const encoder = new TextEncoder();
  let line = 1;
  return (chunk, last) => {
    try {
      const text = decoder.decode(chunk, { stream: !last });
      line += countLines(text);
      return encoder.encode(text);
    } catch {
      throw new PanelmixError(
        "bad-encoding",
        encoding.startsWith("utf-16")
          ? `${name} starts as UTF-16 text, but has a broken character. Check that the file is complete, or save it as UTF-8.`
          : `Line ${line + linesBeforeFault(chunk, encoding, line === 1)} of ${name} is not valid ${encoding}. ` +
              "Correct the option encoding, or leave it out.",
      );
    }
  };
}

/** Gives each byte a character of its own, so that the words of an unknown encoding stay distinct. */
function byteTranscoder({ hasLetterA0 }: OtherScript): Transcoder {
  const decoder = new TextDecoder("windows-1252");
  const encoder = new TextEncoder();
  return (chunk) => {
    const text = decoder.decode(chunk, { stream: true });
    // As a no-break space, it would be trimmed from the ends of cells.
    return encoder.encode(hasLetterA0 ? text.replaceAll("\u00a0", "␣") : text);
  };
}

/** `head` is the start of the file: at least 512 bytes, unless that is all of it. */
export function transcoderFor(head: Uint8Array, name: string, given?: string): Transcoder {
  const encoding = encodingOf(head, given);
  if (encoding && (given || encoding !== "utf-8")) return strictTranscoder(encoding, name);
  const script = encoding ? null : otherScriptIn(head);
  return script ? byteTranscoder(script) : (chunk) => chunk;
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
