import { damaged } from "../format-faults.js";
import type { Cursor } from "../statistical/cursor.js";
import { checkRelease, widthsOf } from "./layout.js";

export type NumericType = "byte" | "int" | "long" | "float" | "double";

interface Storage {
  type: NumericType | "str" | "strL";
  /** Bytes in each row. */
  width: number;
}

export interface Variable extends Storage {
  name: string;
  /** The display format, which alone marks a date. */
  format: string;
  /** The name of its set of value labels. */
  labelSet: string;
}

export interface Header {
  release: number;
  nRows: number;
  variables: Variable[];
}

const NUMERIC: Storage[] = [
  { type: "byte", width: 1 },
  { type: "int", width: 2 },
  { type: "long", width: 4 },
  { type: "float", width: 4 },
  { type: "double", width: 8 },
];

/** Before format 111 a numeric type is its initial, and a string is 127 plus its width. */
function earlyStorage(code: number): Storage | undefined {
  return code > 127 ? { type: "str", width: code - 127 } : NUMERIC.find(({ type }) => type.charCodeAt(0) === code);
}

function laterStorage(code: number, tagged: boolean): Storage | undefined {
  if (code >= 1 && code <= (tagged ? 2045 : 244)) return { type: "str", width: code };
  return code === 32768 ? { type: "strL", width: 8 } : NUMERIC[tagged ? 65530 - code : code - 251];
}

function storageOf(code: number, release: number): Storage {
  const storage = release < 111 ? earlyStorage(code) : laterStorage(code, release >= 117);
  if (!storage) throw damaged("Stata", `a variable has the unknown type ${code}`);
  return storage;
}

function readVariables(file: Cursor, release: number, count: number): Variable[] {
  const tagged = release >= 117;
  const widths = widthsOf(release);
  const section = <T>(tag: string, length: number, width: number, read: (field: Cursor) => T): T[] => {
    if (tagged) file.expect(`<${tag}>`);
    const fields = file.list(length, width, read);
    if (tagged) file.expect(`</${tag}>`);
    return fields;
  };
  const texts = (tag: string, width: number): string[] => section(tag, count, width, (field) => field.text(width));
  file.section = "list of variables";
  const typeWidth = tagged ? 2 : 1;
  const storage = section("variable_types", count, typeWidth, (field) => storageOf(field.unsigned(typeWidth), release));
  const names = texts("varnames", widths.name);
  section("sortlist", count + 1, release === 119 ? 4 : 2, () => null);
  const formats = texts("formats", widths.displayFormat);
  const labelSets = texts("value_label_names", widths.name);
  section("variable_labels", count, widths.label, () => null);
  return names.map((name, j) => ({ ...storage[j], name, format: formats[j], labelSet: labelSets[j] }));
}

/** Formats 104 to 115. */
function readPlainHeader(file: Cursor): Header {
  const release = checkRelease(file.unsigned(1));
  if (release >= 117) throw damaged("Stata", "it does not start with <stata_dta>");
  file.littleEndian = file.unsigned(1) === 2;
  file.take(2);
  const count = file.unsigned(2);
  const nRows = file.unsigned(4);
  const { label, timeStamp, noteLength } = widthsOf(release);
  file.take(label + timeStamp);
  const variables = readVariables(file, release, count);
  file.section = "notes";
  while (noteLength > 0 && file.unsigned(1) !== 0) file.take(file.unsigned(noteLength));
  file.take(noteLength);
  return { release, nRows, variables };
}

/** Formats 117 to 119. Sections are read in order, because some writers fill in the map wrongly. */
function readTaggedHeader(file: Cursor): Header {
  file.expect("<header><release>");
  const release = checkRelease(Number(file.text(3)));
  if (release < 117) throw damaged("Stata", `format ${release} does not start with <stata_dta>`);
  file.expect("</release><byteorder>");
  file.littleEndian = !file.accept("MSF");
  if (file.littleEndian) file.expect("LSF");
  file.expect("</byteorder><K>");
  const count = file.unsigned(release === 119 ? 4 : 2);
  file.expect("</K><N>");
  const nRows = file.unsigned(release === 117 ? 4 : 8);
  file.expect("</N><label>");
  file.take(file.unsigned(release === 117 ? 1 : 2));
  file.expect("</label><timestamp>");
  file.take(file.unsigned(1));
  file.expect("</timestamp></header><map>");
  file.take(14 * 8);
  file.expect("</map>");
  const variables = readVariables(file, release, count);
  file.section = "notes";
  file.expect("<characteristics>");
  while (file.accept("<ch>")) {
    file.take(file.unsigned(4));
    file.expect("</ch>");
  }
  file.expect("</characteristics><data>");
  return { release, nRows, variables };
}

/** Reads everything before the first row. */
export function readHeader(file: Cursor): Header {
  return file.accept("<stata_dta>") ? readTaggedHeader(file) : readPlainHeader(file);
}
