import {
  type Column as ArrowColumn,
  CompressionType,
  type DataType,
  DateUnit,
  type Field,
  Precision,
  setCompressionCodec,
  tableFromIPC,
  Type,
} from "@uwdata/flechette";
import { decompressZstd } from "hyparquet-compressors";
import type { Column } from "../../table/column.js";
import type { Cell } from "../../table/input.js";
import type { Table } from "../../table/table.js";
import { blamingFile, byteBudget, damaged, refuseManyCells } from "../format-faults.js";
import { markDayCounts } from "../missing.js";
import { orderedBy } from "../ordered/levels.js";
import { enumLevels } from "../ordered/polars.js";
import { shortestFloat } from "../../table/floats.js";
import { bytesCell, columnOfCells, decimalCell, tableOfColumns } from "../stored-values.js";
import { inflateLz4Frame } from "./lz4.js";
import { checkedMessages } from "./messages.js";

const BYTES: number[] = [Type.Binary, Type.LargeBinary, Type.BinaryView, Type.FixedSizeBinary];
const PLAIN: number[] = [
  ...[Type.Null, Type.Bool, Type.Int, Type.Float, Type.Utf8, Type.LargeUtf8, Type.Utf8View],
  ...[Type.Date, Type.Timestamp, Type.Time, Type.Duration],
];

/** How to turn a type's values into cells, or null for a nested type. */
function converterOf(type: DataType): ((value: unknown) => Cell) | null {
  if (type.typeId === Type.Dictionary) return converterOf(type.dictionary);
  if (type.typeId === Type.RunEndEncoded) return converterOf(type.children[1].type);
  if (type.typeId === Type.Decimal) return (value) => decimalCell(BigInt(value as bigint), type.scale);
  if (type.typeId === Type.Float && type.precision === Precision.SINGLE)
    return (value) => shortestFloat(value as number);
  if (BYTES.includes(type.typeId)) return (value) => bytesCell(value as Uint8Array);
  return PLAIN.includes(type.typeId) ? (value) => value as Cell : null;
}

function cellsOf(values: Iterable<unknown>, convert: (value: unknown) => Cell): Cell[] {
  return Array.from(values, (value) => (value === null || value === undefined ? null : convert(value)));
}

/** An ordered factor's dictionaries, which batches may share, extend or replace. Null for any other column. */
function dictionariesOf({ type, metadata }: Field, values: ArrowColumn<unknown>): Iterable<unknown>[] | null {
  if (type.typeId !== Type.Dictionary) return null;
  const listed = enumLevels(metadata);
  if (listed) return [listed];
  const batches = values.data as unknown as { dictionary: Iterable<unknown> }[];
  return type.ordered ? [...new Set(batches.map(({ dictionary }) => dictionary))] : null;
}

/** Gives the library its codecs, with a fresh limit on what they may allocate. */
function registerCodecs(): void {
  const spend = byteBudget();
  const register = (type: 0 | 1, inflate: (bytes: Uint8Array, length: number) => Uint8Array): void =>
    setCompressionCodec(type, {
      encode: (bytes) => bytes,
      decode(bytes, length) {
        spend(length);
        return inflate(bytes, length);
      },
    });
  register(CompressionType.LZ4_FRAME, inflateLz4Frame);
  register(CompressionType.ZSTD, (bytes, length) => decompressZstd(bytes, new Uint8Array(length)));
}

/** A stream that was cut between two batches would otherwise pass for a shorter one. */
function refuseUnfinished(bytes: Uint8Array): void {
  const ending = bytes[0] === 0xff ? "\xff\xff\xff\xff\0\0\0\0" : "ARROW1";
  if (String.fromCharCode(...bytes.subarray(-ending.length)) !== ending)
    throw damaged("Arrow", "it lacks the mark that a writer puts at the end when it is closed");
}

/** Reads the flat columns of an Arrow file (Feather 2) or stream. */
export function readArrow(bytes: Uint8Array): Promise<Table> {
  return blamingFile("Arrow", () => {
    refuseUnfinished(bytes);
    registerCodecs();
    const aligned = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
    const table = tableFromIPC(checkedMessages(aligned), { useBigInt: true, useDate: true, useDecimalInt: true });
    const { fields } = table.schema;
    refuseManyCells(table.numRows, fields.length);
    const columns = fields.flatMap((field, index): [string, Column][] => {
      const { name, type } = field;
      const convert = converterOf(type);
      if (!convert) return [];
      const values = table.getChildAt(index);
      if (values.length !== table.numRows) throw damaged("Arrow", "its columns differ in length");
      const cells = cellsOf(values, convert);
      if (cells.length !== table.numRows) throw damaged("Arrow", `"${name}" has too few values`);
      const column = columnOfCells(name, cells);
      if (type.typeId === Type.Date && type.unit === DateUnit.DAY) markDayCounts(column);
      const levels = dictionariesOf(field, values)?.map((dictionary) => cellsOf(dictionary, convert));
      return [[name, levels ? orderedBy(column, levels) : column]];
    });
    return tableOfColumns(columns);
  });
}
