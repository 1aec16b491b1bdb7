// SPSS publishes no layout. This follows the chapter "System File Format" of the PSPP Developers Guide.
import { PanelmixError } from "../../../numeric/errors.js";
import { damaged } from "../format-faults.js";
import type { Cursor } from "../statistical/cursor.js";

/** A row is a run of slots of this many bytes. A number fills one, and a string as many as it needs. */
export const SLOT = 8;

export type Compression = "none" | "bytecode" | "zlib";

/** Codes and their labels, undecoded, because the encoding is named after them. */
export type RawLabels = [code: Uint8Array, label: Uint8Array][];

/** A variable, or one segment of a string of over 255 bytes. */
export interface VariableRecord {
  shortName: Uint8Array;
  /** Bytes of a string, or 0 for a number. */
  width: number;
  firstSlot: number;
  /** The type of its display format, which alone marks a date. */
  formatType: number;
  /** With `hasRange`, the first two are the ends of a range. */
  missingCodes: Uint8Array[];
  hasRange: boolean;
  labels?: RawLabels;
}

/** Everything before the first row. */
export interface Dictionary {
  compression: Compression;
  /** Undefined where the writer did not go back to fill it in. */
  nRows: number | undefined;
  /** What bytecode adds to a small whole number. */
  bias: number;
  nSlots: number;
  records: VariableRecord[];
  /** The contents of the extension records, by subtype. */
  extensions: Map<number, Uint8Array[]>;
}

export const EXTENSION = {
  machine: 3,
  floats: 4,
  longNames: 13,
  veryLongStrings: 14,
  rowCount: 16,
  encoding: 20,
  longStringLabels: 21,
  longStringMissing: 22,
};

const RECORD = { variable: 2, labels: 3, labelled: 4, document: 6, extension: 7, end: 999 };
const COMPRESSIONS: Compression[] = ["none", "bytecode", "zlib"];
const CONTINUATION = -1;

function readHeader(file: Cursor): Dictionary {
  if (!file.accept("$FL3")) file.expect("$FL2");
  file.take(60);
  file.littleEndian = file.bytes[file.offset] !== 0;
  if (![2, 3].includes(file.unsigned(4))) throw damaged("SPSS", "its header shows no byte order");
  file.take(4); // The slots in a row, which some writers get wrong.
  const compression = COMPRESSIONS[file.unsigned(4)];
  if (!compression) throw damaged("SPSS", "its header names no known compression");
  file.take(4); // The weight variable.
  const count = file.int32();
  const bias = file.float64();
  file.take(84); // The time stamp and the file's label.
  return { compression, nRows: count > 0 ? count : undefined, bias, nSlots: 0, records: [], extensions: new Map() };
}

/** Undefined for the record of a string's second or later slot. */
function readVariable(file: Cursor, firstSlot: number): VariableRecord | undefined {
  const width = file.int32();
  const hasLabel = file.int32() !== 0;
  const nMissing = file.int32();
  const formatType = (file.int32() >> 16) & 0xff;
  file.take(4);
  const shortName = file.take(8);
  if (width < CONTINUATION || width > 255) throw damaged("SPSS", `a variable has the unknown type ${width}`);
  if (Math.abs(nMissing) > 3 || nMissing === -1 || (nMissing < 0 && width > 0))
    throw damaged("SPSS", "a variable's missing values are of no known kind");
  if (hasLabel) file.take(4 * Math.ceil(file.unsigned(4) / 4));
  const missingCodes = file.list(Math.abs(nMissing), SLOT, (field) => field.take(SLOT));
  if (width === CONTINUATION) return undefined;
  return { shortName, width, firstSlot, formatType, missingCodes, hasRange: nMissing < 0 };
}

function readLabels(file: Cursor, bySlot: (VariableRecord | undefined)[]): void {
  const labels: RawLabels = [];
  for (let left = file.unsigned(4); left > 0; left--) {
    const code = file.take(SLOT);
    const length = file.unsigned(1);
    labels.push([code, file.take(length)]);
    file.take(SLOT - 1 - (length % SLOT));
  }
  if (file.int32() !== RECORD.labelled) throw damaged("SPSS", "a set of value labels names no variables");
  for (const slot of file.list(file.unsigned(4), 4, (field) => field.unsigned(4))) {
    const record = bySlot[slot - 1];
    if (!record) throw damaged("SPSS", "a set of value labels belongs to a variable that does not exist");
    record.labels = labels;
  }
}

function readExtension(file: Cursor, { extensions }: Dictionary): void {
  const subtype = file.int32();
  if (!extensions.has(subtype)) extensions.set(subtype, []);
  extensions.get(subtype)!.push(file.take(file.unsigned(4) * file.unsigned(4)));
}

function checkSlots({ records, nSlots }: Dictionary): void {
  let next = 0;
  const fits = ({ firstSlot, width }: VariableRecord): boolean => {
    const expected = next;
    next += Math.max(1, Math.ceil(width / SLOT));
    return firstSlot === expected;
  };
  if (nSlots === 0) throw damaged("SPSS", "it lists no variables");
  if (!records.every(fits) || next !== nSlots) throw damaged("SPSS", "its variables' widths do not add up to a row");
}

/** An extension record from byte `offset` on, if the file has that record. */
export function extensionField(
  file: Cursor,
  { extensions }: Dictionary,
  subtype: number,
  offset: number,
): Cursor | undefined {
  const content = extensions.get(subtype)?.[0];
  return content && file.over(content.subarray(offset));
}

export function readDictionary(file: Cursor): Dictionary {
  const dictionary = readHeader(file);
  const bySlot: (VariableRecord | undefined)[] = [];
  file.section = "list of variables";
  for (let type = file.int32(); type !== RECORD.end; type = file.int32()) {
    if (type === RECORD.variable) bySlot.push(readVariable(file, bySlot.length));
    else if (type === RECORD.labels) readLabels(file, bySlot);
    else if (type === RECORD.document) file.take(80 * file.unsigned(4));
    else if (type === RECORD.extension) readExtension(file, dictionary);
    else throw damaged("SPSS", `it has a record of the unknown type ${type}`);
  }
  file.take(4);
  dictionary.records = bySlot.filter((record) => record !== undefined);
  dictionary.nSlots = bySlot.length;
  checkSlots(dictionary);
  const floatKind = extensionField(file, dictionary, EXTENSION.machine, 16)?.int32();
  if (floatKind === 2 || floatKind === 3)
    throw new PanelmixError(
      "unsupported-format",
      "The SPSS file holds the numbers of an IBM mainframe or a VAX. Open it in SPSS and save it again.",
    );
  const count = extensionField(file, dictionary, EXTENSION.rowCount, 8)?.unsigned(8) ?? 0;
  if (count > 0 && count < 2 ** 63) dictionary.nRows ??= count;
  return dictionary;
}
