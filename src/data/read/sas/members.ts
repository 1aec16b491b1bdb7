// The layouts are those of SAS's papers "Record Layout of a SAS Version 5 or 6 Data Set in SAS Transport (XPORT)
// Format" (TS-140), and its counterpart for versions 8 and 9.
import { damaged } from "../format-faults.js";
import type { Cursor } from "../statistical/cursor.js";

export interface Variable {
  name: string;
  isText: boolean;
  /** Bytes in each row. */
  width: number;
  /** The display format, which alone marks a date. */
  format: string;
}

/** One data set of a transport file. */
export interface Member {
  name: string;
  variables: Variable[];
  /** The rows end to end, then blanks to the end of a record. */
  rows: Uint8Array;
  /** Only version 8 has a place for it, and some writers leave that at 0. */
  statedRows: number | undefined;
}

/** The file is a run of records of this many bytes. */
export const RECORD = 80;

const HEADERS = {
  5: { library: "LIBRARY", member: "MEMBER", descriptor: "DSCRPTR", variables: "NAMESTR", rows: "OBS" },
  8: { library: "LIBV8", member: "MEMBV8", descriptor: "DSCPTV8", variables: "NAMSTV8", rows: "OBSV8" },
};
type Version = keyof typeof HEADERS;

const marker = (kind: string): string => `HEADER RECORD*******${kind.padEnd(8)}HEADER RECORD!!!!!!!`;
const HEADER_TAIL = RECORD - marker("").length;

/** Passes a header record, and returns the digits at its end. */
function readHeader(file: Cursor, kind: string): string {
  file.expect(marker(kind));
  return String.fromCharCode(...file.take(HEADER_TAIL));
}

function wholeNumber(digits: string): number {
  if (!/^ *\d+ *$/.test(digits)) throw damaged("SAS", "a header lacks its count");
  return Number(digits);
}

function finishRecord(file: Cursor): void {
  file.take((RECORD - (file.offset % RECORD)) % RECORD);
}

function readVariable(entry: Cursor, version: Version): Variable {
  const type = entry.unsigned(2);
  entry.take(2);
  const width = entry.unsigned(2);
  entry.take(2);
  const shortName = entry.take(8);
  entry.take(40); // Its label.
  const format = entry.text(8);
  entry.take(24);
  const name = (version === 8 && entry.text(32)) || entry.decode(shortName);
  const isText = type === 2;
  if (isText ? width === 0 : type !== 1 || width < 2 || width > 8)
    throw damaged("SAS", `the variable "${name}" has type ${type} and ${width} bytes`);
  return { name, isText, width, format };
}

/** Version 8 keeps labels of over 40 bytes, and formats' names of over 8, in records of their own. */
function readLongFormats(file: Cursor, variables: Variable[]): void {
  const kind = ["LABELV8", "LABELV9"].find((each) => file.isAt(marker(each)));
  if (!kind) return;
  const count = wholeNumber(readHeader(file, kind));
  for (let entry = 0; entry < count; entry++) {
    const variable = variables[file.unsigned(2) - 1];
    const lengths = file.list(kind === "LABELV9" ? 4 : 2, 2, (field) => field.unsigned(2));
    const [, , format] = lengths.map((length) => file.take(length));
    if (variable && format?.length) variable.format = file.decode(format);
  }
  finishRecord(file);
}

/** Nothing gives the rows' length: they run to the next member, or to the end of the file. */
function takeRows(file: Cursor, version: Version): Uint8Array {
  const start = file.offset;
  const nextMember = marker(HEADERS[version].member);
  while (file.remaining > 0 && !file.isAt(nextMember)) file.offset += RECORD;
  return file.bytes.subarray(start, file.offset);
}

function readMember(file: Cursor, version: Version): Member {
  const headers = HEADERS[version];
  file.section = "list of variables";
  const entryWidth = wholeNumber(readHeader(file, headers.member).slice(26, 30));
  if (entryWidth !== 140 && entryWidth !== 136) throw damaged("SAS", `it describes a variable in ${entryWidth} bytes`);
  readHeader(file, headers.descriptor);
  const name = file.decode(file.take(2 * RECORD).subarray(8, version === 8 ? 40 : 16));
  const count = wholeNumber(readHeader(file, headers.variables).slice(0, 10));
  const variables = file.list(count, entryWidth, (list) => readVariable(list.over(list.take(entryWidth)), version));
  finishRecord(file);
  readLongFormats(file, variables);
  const stated = Number(readHeader(file, headers.rows).slice(0, 15));
  const statedRows = version === 8 && Number.isInteger(stated) && stated > 0 ? stated : undefined;
  return { name, variables, rows: takeRows(file, version), statedRows };
}

export function readMembers(file: Cursor): Member[] {
  file.littleEndian = false;
  if (file.remaining % RECORD > 0) throw damaged("SAS", `it ends within a record of ${RECORD} bytes`);
  const version = file.isAt(marker(HEADERS[8].library)) ? 8 : 5;
  readHeader(file, HEADERS[version].library);
  file.take(2 * RECORD);
  const members: Member[] = [];
  do members.push(readMember(file, version));
  while (file.remaining > 0);
  return members;
}
