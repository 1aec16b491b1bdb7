import type { Cursor } from "../statistical/cursor.js";
import { type Dictionary, EXTENSION, extensionField } from "./dictionary.js";

/** Windows' code pages whose names do not follow from their numbers. */
const CODE_PAGES: Record<number, string> = {
  819: "iso-8859-1",
  866: "ibm866",
  932: "shift_jis",
  936: "gbk",
  949: "euc-kr",
  950: "big5",
  10000: "macintosh",
  20866: "koi8-r",
  20932: "euc-jp",
  21866: "koi8-u",
  51932: "euc-jp",
  51949: "euc-kr",
  54936: "gb18030",
  65001: "utf-8",
};
/** Old versions of SPSS write 2 or 3, for ASCII, whatever the text is. */
const UNSTATED = [0, 2, 3, 20127];

function nameOfCodePage(page: number): string | undefined {
  if (UNSTATED.includes(page)) return undefined;
  if (page > 28590 && page <= 28606) return `iso-8859-${page - 28590}`;
  if (page === 874 || (page >= 1250 && page <= 1258)) return `windows-${page}`;
  return CODE_PAGES[page] ?? `code page ${page}`;
}

/** The encoding that the file names, or else that of its code page. */
export function declaredEncoding(file: Cursor, dictionary: Dictionary): string | undefined {
  const record = extensionField(file, dictionary, EXTENSION.encoding, 0);
  const name = record?.text(Math.min(record.remaining, 40));
  if (!name) return nameOfCodePage(extensionField(file, dictionary, EXTENSION.machine, 28)?.int32() ?? 0);
  const page = /^(?:cp|ms|windows)-?(\d+)$/i.exec(name)?.[1];
  if (page) return nameOfCodePage(Number(page));
  return /ascii|^ansi_x3/i.test(name) ? undefined : name;
}
