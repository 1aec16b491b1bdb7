import { PanelmixError } from "../../../numeric/errors.js";

/** What Python, R, Stata and Windows call an encoding, without punctuation, and its label on the web. */
const SPELLINGS: [RegExp, string][] = [
  [/^(utf8(sig|bom|mb4)?|(cp)?65001)$/, "utf-8"],
  [/^(?:utf16|ucs2)(le|be)$/, "utf-16$1"],
  [/^(utf16|ucs2)$/, "utf-16"],
  [/^(?:cp|win|windows|ms)?(125\d|874)$/, "windows-$1"],
  [/^iso8859(\d+)$/, "iso-8859-$1"],
  [/^latin9$/, "iso-8859-15"],
  [/^((cp|windows|ms)?932|shiftjis)$/, "shift_jis"],
  [/^(cp|windows|ms)?936$/, "gbk"],
  [/^(cp|windows|ms)?949$/, "euc-kr"],
  [/^(cp|windows|ms)?950$/, "big5"],
  [/^euc(jp|kr)$/, "euc-$1"],
  [/^koi8([ru])$/, "koi8-$1"],
  [/^macroman$/, "macintosh"],
  [/^maccyrillic$/, "x-mac-cyrillic"],
];

/** `TextDecoder`'s own name for the encoding that a user names. */
export function encodingNamed(given: string): string {
  if (typeof given === "string") {
    const bare = given.toLowerCase().replace(/[\s_-]/g, "");
    const respelled = SPELLINGS.flatMap(([spelling, label]) =>
      spelling.test(bare) ? bare.replace(spelling, label) : [],
    );
    for (const label of [given, ...respelled, bare]) {
      try {
        return new TextDecoder(label).encoding;
      } catch {
        continue;
      }
    }
  }
  throw new PanelmixError(
    "bad-option",
    `The encoding "${String(given)}" is not known. Give one such as utf-8, latin1, windows-1251, shift_jis or gbk, ` +
      "or convert the file to UTF-8.",
  );
}
