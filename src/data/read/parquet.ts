import { compressors, decompressZstd } from "hyparquet-compressors";
// The package's main entry imports Node's file system.
import { parquetHeader } from "hyparquet/src/column.js";
import { parquetMetadata, parquetRead, parquetSchema } from "hyparquet/src/index.js";
import type {
  ColumnData,
  ColumnMetaData,
  Compressors,
  FileMetaData,
  SchemaElement,
  SchemaTree,
} from "hyparquet/src/index.js";
import { PanelmixError } from "../../numeric/errors.js";
import type { Column } from "../table/column.js";
import type { Cell } from "../table/input.js";
import type { Table } from "../table/table.js";
import { blamingFile, byteBudget, damaged, refuseManyCells } from "./format-faults.js";
import { markDayCounts } from "./missing.js";
import { orderedBy } from "./ordered/levels.js";
import { type OpenFile, type OrderedFactors, orderedFactors, storedLevels } from "./ordered/parquet.js";
import { shortestFloat } from "../table/floats.js";
import { bytesCell, columnOfCells, decimalCell, tableOfColumns } from "./stored-values.js";

type Stored = Cell | Uint8Array;
type Decompress = (input: Uint8Array, length: number) => Uint8Array;

const STRUCTURED = ["BSON", "INTERVAL", "GEOMETRY", "GEOGRAPHY", "JSON"];

function isFlat({ element, children }: SchemaTree): boolean {
  const annotation = element.converted_type ?? element.logical_type?.type ?? "";
  return children.length === 0 && element.repetition_type !== "REPEATED" && !STRUCTURED.includes(annotation);
}

/** The codecs, counting every page, since a page may claim more than the file's summary does. */
function limitedCompressors(): Compressors {
  const spend = byteBudget();
  const zstd: Decompress = (input, length) => decompressZstd(input, new Uint8Array(length));
  const limited =
    (decompress: Decompress): Decompress =>
    (input, length) => {
      spend(length);
      // The LZ4 codec fails on the empty page of a chunk that is all nulls.
      return length === 0 ? new Uint8Array(0) : decompress(input, length);
    };
  return Object.fromEntries(
    Object.entries({ ...compressors, ZSTD: zstd }).map(([name, codec]) => [name, limited(codec)]),
  );
}

function signedInteger(bigEndian: Uint8Array): bigint {
  return BigInt.asIntN(
    8 * bigEndian.length,
    bigEndian.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n),
  );
}

/** How to turn a column's values into cells. It takes a decimal's annotation away, or the library would round it. */
function takeOverConversion(element: SchemaElement): (value: NonNullable<Stored>) => Cell {
  const { type, converted_type: converted, logical_type: logical } = element;
  if (converted === "DECIMAL" || logical?.type === "DECIMAL") {
    const scale = (logical?.type === "DECIMAL" ? logical.scale : element.scale) ?? 0;
    delete element.converted_type;
    delete element.logical_type;
    return (value) => decimalCell(value instanceof Uint8Array ? signedInteger(value) : BigInt(value as number), scale);
  }
  if (type === "FLOAT") return (value) => shortestFloat(value as number);
  return (value) => (value instanceof Uint8Array ? bytesCell(value) : value);
}

async function readColumn(
  open: OpenFile,
  element: SchemaElement,
  nRows: number,
  ordered: OrderedFactors,
): Promise<Column> {
  const { name } = element;
  const convert = takeOverConversion(element);
  const chunks: ColumnData[] = [];
  await parquetRead({ ...open, columns: [name], utf8: false, onChunk: (chunk) => chunks.push(chunk) });
  const cells: Cell[] = [];
  for (const { columnData } of chunks.sort((a, b) => a.rowStart - b.rowStart))
    for (const value of columnData as Iterable<Stored>)
      cells.push(value === null || value === undefined ? null : convert(value));
  if (cells.length !== nRows) throw damaged("Parquet", `"${name}" has ${cells.length} values for ${nRows} rows`);
  const column = columnOfCells(name, cells);
  if (element.converted_type === "DATE" || element.logical_type?.type === "DATE") markDayCounts(column);
  if (!ordered.has(name)) return column;
  const listed = ordered.get(name);
  const parts = listed
    ? [listed]
    : (storedLevels(open, element) as NonNullable<Stored>[][]).map((part) => part.map(convert));
  return orderedBy(column, parts);
}

/** The library allocates whatever a page's header asks for. */
function checkPages(file: ArrayBuffer, chunk: ColumnMetaData, nRows: number): void {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const reader = { view: new DataView(file), offset: start };
  for (let rowsLeft = nRows; rowsLeft > 0;) {
    const header = parquetHeader(reader);
    const { compressed_page_size: stored, uncompressed_page_size: size } = header;
    const nValues = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
    const nLevels = header.dictionary_page_header?.num_values ?? 0;
    const fits = nLevels <= 8 * size && nValues <= rowsLeft;
    if (!(fits && stored >= 0 && nValues >= 0))
      throw damaged("Parquet", `a page of "${chunk.path_in_schema[0]}" counts more than it holds`);
    rowsLeft -= nValues;
    reader.offset += stored;
  }
}

function refuseLarge(file: ArrayBuffer, { row_groups: groups }: FileMetaData, nRows: number, names: Set<string>): void {
  refuseManyCells(nRows, names.size);
  if (groups.reduce((sum, group) => sum + Math.abs(Number(group.num_rows)), 0) !== nRows)
    throw damaged("Parquet", "its counts of rows disagree");
  const spend = byteBudget();
  for (const group of groups)
    for (const { meta_data: chunk } of group.columns) {
      if (!chunk || !names.has(chunk.path_in_schema[0])) continue;
      spend(Number(chunk.total_uncompressed_size));
      checkPages(file, chunk, Number(group.num_rows));
    }
}

/** Reads the flat columns of a Parquet file, one at a time. */
export function readParquet(bytes: Uint8Array): Promise<Table> {
  return blamingFile("Parquet", async () => {
    if (bytes[3] === "E".charCodeAt(0))
      throw new PanelmixError("unsupported-format", "The Parquet file is encrypted. Save it without encryption.");
    const file = (bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes)).buffer as ArrayBuffer;
    const metadata = parquetMetadata(file);
    const nRows = Number(metadata.num_rows);
    const elements = parquetSchema(metadata)
      .children.filter(isFlat)
      .map(({ element }) => element);
    refuseLarge(file, metadata, nRows, new Set(elements.map(({ name }) => name)));
    const open = { file, metadata, compressors: limitedCompressors() };
    const ordered = orderedFactors(metadata);
    const columns: [string, Column][] = [];
    for (const element of elements) columns.push([element.name, await readColumn(open, element, nRows, ordered)]);
    return tableOfColumns(columns);
  });
}
