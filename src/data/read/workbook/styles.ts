import type { XmlReader } from "./xml.js";

/** The built-in number formats that show dates or times, with those of East Asia and Thailand. */
const BUILT_IN = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
  [71, 81],
];
/** Quoted and escaped text, padding, and brackets other than elapsed time such as `[h]`. */
const LITERAL = /"[^"]*"|[\\_*].|\[(?![hms]+\])[^[\]]*\]|general/gi;

function showsDate(code: string): boolean {
  const bare = code.replace(LITERAL, "").split(";")[0];
  // Beside digits, as in 0.0 m, a letter is a unit. Only seconds have decimals.
  return /[dmyhs]/i.test(bare) && !/[0#?]/.test(bare.replace(/(s\]?)[.,]0+/gi, "$1"));
}

/** By style: whether it shows a number as a date or a time. */
export function readDateStyles(xml: XmlReader): boolean[] {
  const codes = new Map<number, string>();
  const formats: number[] = [];
  for (const list of xml.descendants()) {
    if (list !== "numFmts" && list !== "cellXfs") continue;
    for (const name of xml.descendants()) {
      const { numFmtId = 0, formatCode = "" } = xml.attributes();
      if (name === "numFmt") codes.set(Number(numFmtId), formatCode);
      else if (name === "xf") formats.push(Number(numFmtId));
    }
  }
  const custom = new Map([...codes].map(([id, code]) => [id, showsDate(code)]));
  return formats.map((id) => custom.get(id) ?? BUILT_IN.some(([first, last]) => id >= first && id <= last));
}
