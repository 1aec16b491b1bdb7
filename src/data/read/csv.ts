import type { CsvError, Options } from "csv-parse/sync";
import { PanelmixError } from "../../numeric/errors.js";
import { type Column, createTable, type Source, type Table } from "../table.js";
import { ColumnBuilder } from "./column-builder.js";

/** csv-parse's synchronous `parse`. The caller supplies it, because Node and browsers need different builds. */
export type CsvParser<Bytes> = (bytes: Bytes, options: Options) => unknown;

const OPTIONS: Options = {
  bom: true,
  // Left to itself, the parser takes the first line end it meets for the only kind.
  record_delimiter: ["\r\n", "\n", "\r"],
  skip_empty_lines: true,
  trim: true,
  // Ragged rows are refused below, where the message can be ours.
  relax_column_count: true,
};

function checkEncoding(bytes: Uint8Array, name: string): void {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  const chunk = 1 << 20;
  let valid = !bytes.includes(0);
  try {
    for (let at = 0; valid && at < bytes.length; at += chunk)
      decoder.decode(bytes.subarray(at, at + chunk), { stream: at + chunk < bytes.length });
  } catch {
    valid = false;
  }
  if (!valid) throw new PanelmixError("bad-encoding", `${name} is not UTF-8 text. Save it as CSV in UTF-8.`);
}

function checkHeader(header: string[], name: string): void {
  if (header.length === 1 && /[;\t]/.test(header[0]))
    throw new PanelmixError("bad-csv", `${name} is separated by semicolons or tabs. Save it with commas.`);
  const seen = new Set<string>();
  for (const title of header) {
    if (title !== "" && seen.has(title))
      throw new PanelmixError("duplicate-column", `${name} has two columns named "${title}". Rename one.`);
    seen.add(title);
  }
}

function raggedRow(name: string, line: number, found: number, expected: number): PanelmixError {
  const mend = found > expected ? "Put quotes round cells that hold commas." : "Check that the file is complete.";
  const cells = found === 1 ? "1 cell" : `${found} cells`;
  return new PanelmixError(
    "ragged-row",
    `Line ${line} of ${name} has ${cells}, but the header has ${expected}. ${mend}`,
  );
}

function explain(error: unknown, name: string, lastGoodLine: number): unknown {
  const { code, lines } = error as Partial<CsvError>;
  if (error instanceof PanelmixError || typeof lines !== "number") return error;
  const message =
    code === "CSV_QUOTE_NOT_CLOSED"
      ? `A quote opened on or after line ${lastGoodLine + 1} of ${name} is never closed. Check that the file is complete.`
      : `Line ${lines} of ${name} has a quote inside a cell. Separate cells with commas, quote the whole cell, and double the quotes within it.`;
  return new PanelmixError("bad-csv", message);
}

function assemble(header: string[], builders: ColumnBuilder[], lines: number[]): Table {
  const source: Source = { lines: Int32Array.from(lines), spellings: new Map() };
  const columns: [string, Column][] = [];
  header.forEach((title, index) => {
    // Nothing could refer to a column without a name, such as the row numbers that R writes.
    if (title === "") return;
    const { column, spelling } = builders[index].finish();
    columns.push([title, column]);
    if (spelling) source.spellings.set(column, spelling);
  });
  return createTable(columns, source);
}

/** Reads comma-separated UTF-8 text whose first line names the columns. `name` is what messages call the file. */
export function readCsv<Bytes extends Uint8Array>(bytes: Bytes, name: string, parse: CsvParser<Bytes>): Table {
  checkEncoding(bytes, name);
  let header: string[] = [];
  let builders: ColumnBuilder[] = [];
  const lines: number[] = [];
  const addRecord = (cells: string[], { lines: line }: { lines: number }): null => {
    if (cells.every((cell) => cell === "")) return null;
    if (header.length === 0) {
      checkHeader(cells, name);
      header = cells;
      builders = cells.map(() => new ColumnBuilder());
      return null;
    }
    if (cells.length !== header.length) throw raggedRow(name, line, cells.length, header.length);
    for (let index = 0; index < cells.length; index++) builders[index].add(cells[index]);
    lines.push(line);
    return null;
  };
  try {
    parse(bytes, { ...OPTIONS, on_record: addRecord });
  } catch (error) {
    throw explain(error, name, lines.at(-1) ?? 0);
  }
  if (lines.length === 0)
    throw new PanelmixError("empty-data", `${name} has no data. It needs a line of column names, then a line per row.`);
  return assemble(header, builders, lines);
}
