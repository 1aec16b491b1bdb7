import { PanelmixError } from "../../../numeric/errors.js";
import { asUtf8 } from "../stored-values.js";

/** Reads a field of fixed width, without the zero byte or the blanks that end it. */
export type Decode = (field: Uint8Array) => string;

const BLANK = 0x20;
const windows1252 = new TextDecoder("windows-1252");

function unpadded(field: Uint8Array): Uint8Array {
  let end = field.indexOf(0);
  if (end < 0) end = field.length;
  while (field[end - 1] === BLANK) end--;
  return field.subarray(0, end);
}

/** For text of no stated encoding: whatever is not valid UTF-8 is Windows-1252. */
export function guessText(field: Uint8Array): string {
  const bytes = unpadded(field);
  // Without `stream`, Node 20 decodes Latin-1 instead.
  return asUtf8(bytes) ?? windows1252.decode(bytes, { stream: true });
}

/** Null for a label that is unknown, and for UTF-16, which fields that end at a zero byte cannot hold. */
function strictDecoder(encoding: string): InstanceType<typeof TextDecoder> | null {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.encoding.startsWith("utf-16") ? null : decoder;
  } catch {
    return null;
  }
}

function badEncoding(cause: string): PanelmixError {
  return new PanelmixError(
    "bad-encoding",
    `${cause}. Name the right encoding with the option encoding (--encoding), such as windows-1250, or save the file in UTF-8.`,
  );
}

function decodeAs(encoding: string): Decode {
  let decoder = strictDecoder(encoding);
  return (field) => {
    const bytes = unpadded(field);
    if (bytes.every((byte) => byte < 0x80)) return asUtf8(bytes)!;
    if (!decoder) throw badEncoding(`The file says that its text is in ${encoding}, which panelmix does not know`);
    let text: string | undefined;
    try {
      text = decoder.decode(bytes, { stream: true });
      decoder.decode();
    } catch {
      if (text === undefined)
        throw badEncoding(`The file has text that is not ${encoding}: "${guessText(bytes.subarray(0, 40))}"`);
      // Only the last character is broken: the packages cut text to its field by bytes.
      decoder = strictDecoder(encoding);
    }
    return text;
  };
}

/** Decodes in the encoding that the user gave, or else in the one that the file declares, or else by a guess. */
export function textDecoding(given: string | undefined, declared?: string): Decode {
  if (given !== undefined && !strictDecoder(given))
    throw new PanelmixError(
      "bad-option",
      `A Stata, SPSS or SAS file cannot be read as "${given}". Give an encoding such as utf-8, windows-1250 or shift_jis.`,
    );
  const encoding = given ?? declared;
  return encoding === undefined ? guessText : decodeAs(encoding);
}
