import { PanelmixError } from "../../numeric/errors.js";
import type { Table } from "../table/table.js";
import type { FormatOptions } from "./options.js";

/** Formats that are recognised only to be refused: what each is, and the remedy. */
const REFUSED = {
  xls: ["an old Excel workbook (.xls), or one with a password", "Save it as .xlsx without a password, or as CSV."],
  ods: ["an OpenDocument file (.ods)", "Save it as .xlsx or CSV."],
  por: [
    "an SPSS portable file (.por)",
    "Save it as .sav: from SPSS or PSPP, or in R with haven::read_por() and write_sav().",
  ],
  lockedSav: ["an SPSS file with a password", "Save it from SPSS without one."],
  sas7bdat: [
    "a SAS data set (.sas7bdat)",
    "Write it as a transport file (.xpt): in SAS with %loc2xpt, or in R with haven::read_sas() and write_xpt().",
  ],
  cport: [
    "a SAS file from PROC CPORT",
    "Restore it in SAS with PROC CIMPORT, then write it as a transport file (.xpt) with %loc2xpt, or as CSV.",
  ],
  rds: ["an R file (.rds or .RData)", "Write the data frame from R with write.csv() or haven::write_dta()."],
  feather1: ["a Feather file of version 1", "Write it again as Feather version 2 or Parquet."],
  sqlite: ["an SQLite database", "Export the table as CSV."],
  archive: ["compressed with bzip2, xz, zstd or 7-Zip", "Unpack it first, or compress it with gzip."],
} as const;

/** A kind of file other than delimited text. Any zip counts as `xlsx` until its directory has been read. */
export type Format = "stata" | "spss" | "sas" | "xlsx" | "parquet" | "arrow" | "json" | keyof typeof REFUSED;

/* eslint-disable no-control-regex -- these match bytes, one to a character */
const SIGNATURES: [Format, RegExp][] = [
  ["stata", /^(<stata_dta>|[\x66-\x73][\x01\x02]\x01)/],
  ["ods", /^PK\x03\x04.{26}mimetype.{0,64}application\/vnd\.oasis/s],
  ["xlsx", /^PK(\x03\x04|\x05\x06)/],
  // A header may start with PAR1 too, but not with a control character after it.
  ["parquet", /^PAR[1E][\x00-\x08\x0e-\x1f]/],
  ["arrow", /^(ARROW1\x00|\xff{4})/],
  ["xls", /^\xd0\xcf\x11\xe0/],
  ["spss", /^\$FL[23](@\(#\)|.{60}([\x02\x03]\x00{3}|\x00{3}[\x02\x03]))/s],
  ["lockedSav", /^\x1c\x00{7}ENCRYPTEDSAV/],
  // It opens with its name in five character sets, of which EBCDIC may come first.
  ["por", /^(.{40})?ASCII SPSS PORT FILE/s],
  ["sas", /^HEADER RECORD\*{7}LIB/],
  ["sas7bdat", /^\x00{12}\xc2\xea\x81\x60/],
  ["cport", /^(\*\*COMPRESSED\*\* ){2}|^LIB CONTROL .{0,40}SAS/],
  ["rds", /^(RD[ABX][23]\n|X\n\x00\x00\x00[\x02\x03])/],
  ["feather1", /^FEA1\x00/],
  ["sqlite", /^SQLite format 3\x00/],
  ["archive", /^(BZh[1-9]1AY&SY|\xfd7zXZ\x00|\x28\xb5\x2f\xfd|7z\xbc\xaf\x27\x1c)/],
];
/* eslint-enable no-control-regex */

const STRING = String.raw`"(?:[^"\\\n]|\\.)*"`;
/** Comments and Markdown fences are not JSON, but the JSON reader is the one that can say so. */
const PREAMBLE = /^(?:\s*(?:\/\/|#|```)[^\n]*\n)+/;
/** A key and its colon, a row of an array of arrays, or nothing at all. `[id],[year]` and `{id},{year}` are none. */
const JSON_START = new RegExp(
  String.raw`^\s*(?:(?:\[\s*)?\{\s*${STRING}\s*:|\[\s*\[\s*(?:${STRING}|[-\d.]+|null)\s*,|(?:\[\s*\]|\{\s*\})\s*$)`,
);

/** JSON is UTF-8 unless it has a UTF-16 mark, as PowerShell writes it. */
function jsonEncoding(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  return bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : "utf-8";
}

/** The format of a file, from its first kilobytes. Undefined means delimited text. */
export function detectFormat(head: Uint8Array): Format | undefined {
  const start = String.fromCharCode(...head.subarray(0, 128));
  const known = SIGNATURES.find(([, signature]) => signature.test(start));
  if (known) return known[0];
  const text = new TextDecoder(jsonEncoding(head)).decode(head.subarray(0, 8192));
  return JSON_START.test(text.replace(PREAMBLE, "")) ? "json" : undefined;
}

/** Reads a whole file. A format's code is loaded when it is first needed. */
export async function readFormat(bytes: Uint8Array, format: Format, options: FormatOptions = {}): Promise<Table> {
  if (options.sheet !== undefined && format !== "xlsx" && format !== "sas" && !(format in REFUSED))
    throw new PanelmixError(
      "bad-option",
      "Only an Excel workbook or a SAS transport file has sheets. Leave out sheet for this file.",
    );
  switch (format) {
    case "stata":
      return (await import("./stata/read.js")).readStata(bytes, options);
    case "spss":
      return (await import("./spss/read.js")).readSpss(bytes, options);
    case "sas":
      return (await import("./sas/read.js")).readSas(bytes, options);
    case "xlsx":
      return (await import("./xlsx.js")).readXlsx(bytes, options);
    case "parquet":
      return (await import("./parquet.js")).readParquet(bytes);
    case "arrow":
      return (await import("./arrow/read.js")).readArrow(bytes);
    case "json":
      return (await import("./json/read.js")).readJson(bytes, options.encoding ?? jsonEncoding(bytes));
    default: {
      const [what, remedy] = REFUSED[format];
      throw new PanelmixError("unsupported-format", `The file is ${what}, which panelmix does not read. ${remedy}`);
    }
  }
}
