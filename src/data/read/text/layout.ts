import { PanelmixError } from "../../../numeric/errors.js";
import { columnNames, commonest, findHeader, noData, SAMPLE_ROWS, type SampleRow } from "../header.js";
import { type Delimiter, Tokenizer } from "./tokenizer.js";

/** How a file's lines make a table. */
export interface Layout {
  delimiter: Delimiter;
  /** By cell of a row: its column's name, or "" if it has none. */
  header: string[];
  headerLine: number;
  /** The usual number of cells in a row, which empty cells at the end may make larger than the header's. */
  width: number;
}

interface Sample {
  delimiter: Delimiter;
  rows: (SampleRow & { opensQuoted: boolean })[];
  /** The share of rows that have the commonest number of cells; 0 if that is one. */
  regularity: number;
  /** What stopped the reading early. */
  fault?: PanelmixError;
}

/** In order of preference: a file that splits as evenly at semicolons as at commas has decimal commas. */
const DELIMITERS: Delimiter[] = ["\t", ";", "|", ","];
const DECLARATION = /^"?sep=([,;\t| ])"?[,;\t]*[\r\n]/i;

function sampleWith(delimiter: Delimiter, head: Uint8Array, last: boolean, name: string, skip: number): Sample {
  const tokenizer = new Tokenizer(delimiter, name);
  tokenizer.load(head, head.length - 1, last);
  const sample: Sample = { delimiter, rows: [], regularity: 0 };
  const { rows } = sample;
  try {
    while (rows.length < SAMPLE_ROWS && tokenizer.next()) {
      const cells: string[] = [];
      for (let index = 0; index < tokenizer.count; index++) cells.push(tokenizer.text(index));
      if (tokenizer.line > skip && cells.some((cell) => cell !== ""))
        rows.push({ cells, line: tokenizer.line, opensQuoted: tokenizer.isQuoted(0) });
    }
  } catch (error) {
    if (!(error instanceof PanelmixError) || error.code === "bad-encoding") throw error;
    sample.fault = error;
  }
  const width = commonest(rows.map(({ cells }) => cells.length));
  const regular = rows.filter(({ cells }) => cells.length === width).length;
  if (width > 1) sample.regularity = regular / (rows.length + Number(sample.fault !== undefined));
  return sample;
}

/** Whether the commas that split these rows could all be decimal commas, in a file separated by spaces. */
function splitsOnlyNumbers({ delimiter, rows }: Sample): boolean {
  const splitsNumbers = ({ cells }: SampleRow): boolean =>
    cells.every((cell, index) => index === 0 || (/^\d/.test(cell) && /\d$/.test(cells[index - 1])));
  return delimiter === "," && rows.every(splitsNumbers);
}

function chooseSample(head: Uint8Array, last: boolean, name: string): Sample {
  const declared = DECLARATION.exec(`${String.fromCharCode(...head.subarray(0, 200))}\n`);
  if (declared) return sampleWith(declared[1] as Delimiter, head, last, name, 1);
  const present = DELIMITERS.filter((delimiter) => delimiter === "," || head.includes(delimiter.charCodeAt(0)));
  const samples = present.map((delimiter) => sampleWith(delimiter, head, last, name, 0));
  const best = samples.reduce((a, b) => (b.regularity > a.regularity ? b : a));
  if (best.regularity === 1 || (best.regularity >= 0.5 && !splitsOnlyNumbers(best))) return best;
  const spaced = sampleWith(" ", head, last, name, 0);
  if (spaced.regularity > 0.5 && spaced.regularity >= best.regularity) return spaced;
  if (best.regularity > 0) return best;
  // Mostly single cells. Any delimiter in the first line is then the best guide to a useful message.
  return samples.find(({ rows }) => rows[0]?.cells.length > 1) ?? (spaced.regularity > 0 ? spaced : samples.at(-1)!);
}

/** R's write.table starts each row with a distinct name, and gives that column no cell in the header. */
function hasRowNames({ delimiter }: Sample, header: string[], body: Sample["rows"]): boolean {
  if (commonest(body.map(({ cells }) => cells.length)) !== header.length + 1) return false;
  if (body.every(({ cells }) => !cells[header.length])) return false;
  if (new Set(body.map(({ cells }) => cells[0])).size < body.length) return false;
  // Unquoted decimal commas would also give every row one cell too many, as would a space within a cell.
  const counts = body.every(({ cells }, index) => cells[0] === String(index + 1));
  return body.every(({ opensQuoted }) => opensQuoted) || (delimiter !== "," && body.length > 1 && counts);
}

/** `head` is the start of the text and then a line feed; `last` says that it is the whole text. */
export function findLayout(head: Uint8Array, last: boolean, name: string): Layout {
  const sample = chooseSample(head, last, name);
  if (sample.rows.length === 0) throw sample.fault ?? noData(name);
  const index = findHeader(sample.rows, name);
  const { cells, line } = sample.rows[index];
  const body = sample.rows.slice(index + 1);
  const header = columnNames(hasRowNames(sample, cells, body) ? ["", ...cells] : cells);
  return {
    delimiter: sample.delimiter,
    header,
    headerLine: line,
    width: commonest(body.map((row) => row.cells.length)),
  };
}
