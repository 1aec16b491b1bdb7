import { PanelmixError } from "../../../numeric/errors.js";
import type { Table } from "../../table/table.js";
import { byteBudget, MAX_TEXT_BYTES } from "../format-faults.js";
import { detectFormat, type Format, readFormat } from "../formats.js";
import { MissingCodes } from "../missing.js";
import type { FormatOptions, ReadOptions } from "../options.js";
import { DelimitedReader } from "../text/delimited.js";
import { encodingNamed } from "../text/encoding-names.js";
import { encodingOf } from "../text/encoding.js";
import { type ByteSource, limited, peek, type SizeCheck, whole } from "./chunks.js";
import { gunzip, type Gunzip, inflated, isGzip } from "./gzip.js";

interface Settings extends FormatOptions {
  missing: MissingCodes;
  inflate: Gunzip;
}

const GIGABYTE = 2 ** 30;
const MAX_INFLATED_BYTES = 4 * GIGABYTE;
/** For the formats that are read whole. */
const MAX_WHOLE_BYTES = 2 * GIGABYTE;
const FIXED_ENCODING: Partial<Record<Format, string>> = {
  xlsx: "an Excel workbook",
  parquet: "a Parquet file",
  arrow: "an Arrow file",
};

function atMost(limit: number, what: string, remedy = "Give it as plain CSV."): SizeCheck {
  return (size) => {
    if (size > limit)
      throw new PanelmixError("file-too-large", `${what} is over the limit of ${limit / GIGABYTE} GB. ${remedy}`);
  };
}

function wholeFileLimit(format: Format, name: string): SizeCheck {
  const check = atMost(MAX_WHOLE_BYTES, name);
  return (size) => {
    check(size);
    if (format === "json") byteBudget(MAX_TEXT_BYTES)(size);
  };
}

/** JSON in an encoding other than UTF-8 may show itself only once it is decoded. */
function formatOf(head: Uint8Array, given: string | undefined): Format | undefined {
  const format = detectFormat(head);
  const encoding = encodingOf(head, given);
  if (format || !encoding) return format;
  const decoded = new TextEncoder().encode(new TextDecoder(encoding).decode(head));
  return detectFormat(decoded) === "json" ? "json" : undefined;
}

async function readDelimited({ name, chunks }: ByteSource, { sheet, missing, encoding }: Settings): Promise<Table> {
  if (sheet !== undefined)
    throw new PanelmixError("bad-option", `${name} is text, which has no sheets. Leave out the option sheet.`);
  const reader = new DelimitedReader(name, missing, encoding);
  for await (const chunk of chunks) reader.push(chunk);
  return reader.finish();
}

async function readContent(given: ByteSource, settings: Settings, isZipped: boolean): Promise<Table> {
  const { name } = given;
  const { missing, sheet, encoding, inflate } = settings;
  let [head, source] = await peek(given);
  if (isGzip(head)) {
    const chunks = limited(inflated(source, inflate), atMost(MAX_INFLATED_BYTES, `Once inflated, ${name}`));
    [head, source] = await peek({ name, chunks });
  }
  const format = formatOf(head, encoding);
  if (!format) return readDelimited(source, settings);
  const bytes = await whole(source, wholeFileLimit(format, name));
  const file = format === "xlsx" && (await import("./archive.js")).dataFileOf(bytes, name, isZipped);
  if (file) {
    atMost(MAX_INFLATED_BYTES, file.name, "Unpack it first.")(file.size!);
    return readContent(file, settings, true);
  }
  if (encoding !== undefined && FIXED_ENCODING[format]) {
    const message = `${name} is ${FIXED_ENCODING[format]}, whose encoding is fixed. Leave out the option encoding.`;
    throw new PanelmixError("bad-option", message);
  }
  return missing.applyTo(await readFormat(bytes, format, { missing, sheet, encoding }));
}

/** Reads a file of any format, which is found from its content, as any gzip or zip round it is. */
export async function readSource(source: ByteSource, options: ReadOptions, inflate = gunzip): Promise<Table> {
  const missing = new MissingCodes(options.missing, options.keys);
  const encoding = options.encoding === undefined ? undefined : encodingNamed(options.encoding);
  try {
    return await readContent(source, { missing, sheet: options.sheet, encoding, inflate }, false);
  } finally {
    await source.chunks.return();
  }
}
