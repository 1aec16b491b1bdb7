import type { Column } from "../../table/column.js";
import type { Table } from "../../table/table.js";
import type { ValueLabels } from "../../table/value-labels.js";
import { byteBudget, MAX_TEXT_BYTES, refuseManyCells } from "../format-faults.js";
import type { MissingCodes } from "../missing.js";
import type { FormatOptions } from "../options.js";
import { Cursor } from "../statistical/cursor.js";
import { columnOfNumbers, type DateScale, SECOND } from "../statistical/numbers.js";
import { textDecoding } from "../statistical/text.js";
import { tableOfColumns } from "../stored-values.js";
import { EXTENSION, extensionField, type RawLabels, readDictionary, SLOT } from "./dictionary.js";
import { declaredEncoding } from "./encoding.js";
import { openRows, SYSTEM_MISSING } from "./rows.js";
import { type Variable, variablesOf } from "./variables.js";

/** What the readers of a file's columns share. */
interface Context {
  file: Cursor;
  nRows: number;
  /** The slots of the row being read. */
  slots: DataView;
  systemMissing: number;
  missing: MissingCodes | undefined;
  /** Many variables may share one set of labels. */
  labelSets: Map<RawLabels, ValueLabels>;
  codesNamedMissing: Map<RawLabels, Set<string>>;
  spendText: (size: number) => void;
}

interface ColumnReader {
  read: (row: number) => void;
  finish: () => Column;
}

const EPOCH = Date.UTC(1582, 9, 14);
const DAY_FORMATS = { DATE: 20, ADATE: 23, JDATE: 24, MOYR: 28, QYR: 29, WKYR: 30, EDATE: 38, SDATE: 39 };
const MOMENT_FORMATS = { DATETIME: 22, YMDHMS: 41 };

function dateScale({ formatType }: Variable): DateScale | undefined {
  const wholeDays = Object.values(DAY_FORMATS).includes(formatType);
  if (!wholeDays && !Object.values(MOMENT_FORMATS).includes(formatType)) return undefined;
  return { epoch: EPOCH, unit: SECOND, wholeDays };
}

function numericLabels({ file, labelSets }: Context, raw: RawLabels): ValueLabels {
  if (!labelSets.has(raw)) {
    const pairs = raw.map(([code, label]) => [file.over(code).float64(), file.decode(label).trim()] as const);
    labelSets.set(raw, new Map(pairs.filter(([code, label]) => label && code > SYSTEM_MISSING)));
  }
  return labelSets.get(raw)!;
}

function numberReader(context: Context, variable: Variable): ColumnReader {
  const { file, slots, systemMissing, missing } = context;
  const { name, firstSlot, hasRange } = variable;
  const codes = variable.missingCodes.map((code) => file.over(code).float64());
  const [low, high] = hasRange ? codes.splice(0, 2) : [Infinity, -Infinity];
  codes.push(SYSTEM_MISSING, systemMissing);
  const values = new Float64Array(context.nRows);
  const labels = variable.labels && numericLabels(context, variable.labels);
  return {
    read(row) {
      const value = slots.getFloat64(firstSlot * SLOT, file.littleEndian);
      values[row] = (value >= low && value <= high) || codes.includes(value) ? NaN : value;
    },
    finish: () => columnOfNumbers(values, { name, labels, dates: dateScale(variable) }, missing),
  };
}

/** A string's cells keep their codes. Its labels serve only to let the option `missing` name a code. */
function namedMissing(
  { file, missing, codesNamedMissing }: Context,
  { name, labels }: Variable,
): Set<string> | undefined {
  if (!labels || !missing || missing.of(name) !== missing) return undefined;
  if (!codesNamedMissing.has(labels)) {
    const named = labels.filter(([, label]) => missing.matches(file.decode(label).trim()));
    codesNamedMissing.set(labels, new Set(named.map(([code]) => file.decode(code))));
  }
  return codesNamedMissing.get(labels);
}

function stringReader(context: Context, variable: Variable): ColumnReader {
  const { file, slots, spendText } = context;
  const codes = variable.missingCodes.map((code) => file.decode(code));
  const named = namedMissing(context, variable);
  const segments = variable.segments.map(
    ({ firstSlot, width }) => new Uint8Array(slots.buffer, firstSlot * SLOT, width),
  );
  const joined = new Uint8Array(variable.width);
  const cells: (string | null)[] = [];
  return {
    read() {
      // A character may straddle two segments, so they are joined as bytes. Zero bytes are padding, wherever they are.
      let length = 0;
      let left = joined.length;
      for (const segment of segments)
        for (let at = 0; at < segment.length && left > 0; at++, left--)
          if (segment[at] !== 0) joined[length++] = segment[at];
      const text = file.decode(joined.subarray(0, length));
      spendText(text.length);
      cells.push(codes.includes(text) || named?.has(text) ? null : text.trim() || null);
    },
    finish: () => cells,
  };
}

/** Reads a .sav or .zsav file. Its whole structure is checked before any column is allocated. */
export function readSpss(bytes: Uint8Array, { encoding, missing }: FormatOptions = {}): Table {
  const file = new Cursor(bytes, "SPSS");
  const dictionary = readDictionary(file);
  file.decode = textDecoding(encoding, declaredEncoding(file, dictionary));
  const variables = variablesOf(file, dictionary);
  const systemMissing = extensionField(file, dictionary, EXTENSION.floats, 0)?.float64() ?? SYSTEM_MISSING;
  const { nRows, next } = openRows(file, dictionary);
  refuseManyCells(nRows, variables.length);
  const slots = new DataView(new ArrayBuffer(dictionary.nSlots * SLOT));
  const spendText = byteBudget(MAX_TEXT_BYTES);
  const context: Context = {
    file,
    nRows,
    slots,
    systemMissing,
    missing,
    labelSets: new Map(),
    codesNamedMissing: new Map(),
    spendText,
  };
  const readers = variables.map((variable) => (variable.width > 0 ? stringReader : numberReader)(context, variable));
  for (let row = 0; row < nRows; row++) {
    next(slots);
    for (const reader of readers) reader.read(row);
  }
  return tableOfColumns(variables.map(({ name }, index) => [name, readers[index].finish()]));
}
