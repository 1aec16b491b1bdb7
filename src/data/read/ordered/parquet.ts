import { type Field, tableFromIPC, Type } from "@uwdata/flechette";
import { parquetHeader } from "hyparquet/src/column.js";
import { convert, DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { decompressPage } from "hyparquet/src/datapage.js";
import type { ColumnMetaData, Compressors, FileMetaData, SchemaElement } from "hyparquet/src/index.js";
import { readPlain } from "hyparquet/src/plain.js";
import { checkedMessages } from "../arrow/messages.js";
import { enumLevels } from "./polars.js";

export interface OpenFile {
  file: ArrayBuffer;
  metadata: FileMetaData;
  compressors: Compressors;
}

interface PandasColumn {
  name?: unknown;
  field_name?: unknown;
  metadata?: { ordered?: unknown } | null;
}

/** By name of an ordered factor: its levels, if the file's metadata list them. */
export type OrderedFactors = Map<string, string[] | null>;

function fromArrow(schema: string): OrderedFactors {
  const bytes = Uint8Array.from(atob(schema), (byte) => byte.charCodeAt(0));
  const { fields } = tableFromIPC(checkedMessages(bytes)).schema;
  const isOrdered = ({ type, metadata }: Field): boolean =>
    (type.typeId === Type.Dictionary && type.ordered) || enumLevels(metadata) !== null;
  return new Map(fields.filter(isOrdered).map(({ name, metadata }) => [name, enumLevels(metadata)]));
}

function fromPandas(json: string): OrderedFactors {
  const { columns } = JSON.parse(json) as { columns: PandasColumn[] };
  const ordered = columns.filter(({ metadata }) => metadata?.ordered === true);
  return new Map(ordered.map((column) => [String(column.field_name ?? column.name), null]));
}

/** Parquet has no ordered type, so writers note it in the metadata. pandas' note may be older than Arrow's. */
export function orderedFactors({ key_value_metadata: notes }: FileMetaData): OrderedFactors {
  for (const [wanted, read] of Object.entries({ "ARROW:schema": fromArrow, pandas: fromPandas })) {
    const note = notes?.find(({ key }) => key === wanted)?.value;
    try {
      if (note) return read(note);
    } catch {
      // The data can be read without a note that cannot.
    }
  }
  return new Map();
}

/** Other writers, and Arrow's for all but text, fill a dictionary in the order in which the values occur. */
function keepsDictionaries(
  { created_by: writer = "", key_value_metadata: notes }: FileMetaData,
  type?: string,
): boolean {
  if (writer.startsWith("fastparquet")) return true;
  return (
    writer.startsWith("parquet-cpp") && type === "BYTE_ARRAY" && !!notes?.some(({ key }) => key === "ARROW:schema")
  );
}

function readDictionary({ file, compressors }: OpenFile, chunk: ColumnMetaData, element: SchemaElement): unknown[] {
  const reader = { view: new DataView(file), offset: Number(chunk.dictionary_page_offset || chunk.data_page_offset) };
  const header = parquetHeader(reader);
  if (!header.dictionary_page_header) return [];
  const packed = new Uint8Array(file, reader.offset, header.compressed_page_size);
  const page = decompressPage(packed, header.uncompressed_page_size, chunk.codec, compressors);
  const count = header.dictionary_page_header.num_values;
  const view = new DataView(page.buffer, page.byteOffset, page.length);
  const values = readPlain({ view, offset: 0 }, chunk.type, count, element.type_length);
  const decoder = { ...chunk, element, pathInSchema: [element.name], schemaPath: [], parsers: DEFAULT_PARSERS };
  return Array.from(convert(values, { ...decoder, utf8: false }) as ArrayLike<unknown>);
}

/** An ordered factor's levels as each row group stores them. None if the writer does not keep their order. */
export function storedLevels(open: OpenFile, element: SchemaElement): unknown[][] {
  if (!keepsDictionaries(open.metadata, element.type)) return [];
  const chunks = open.metadata.row_groups.flatMap(({ columns }) => columns.flatMap((each) => each.meta_data ?? []));
  return chunks
    .filter(({ path_in_schema: path, num_values: count }) => path[0] === element.name && count > 0)
    .map((chunk) => readDictionary(open, chunk, element));
}
