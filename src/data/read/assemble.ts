import type { Column } from "../table/column.js";
import { markAmbiguous } from "../table/numeric-text.js";
import { createTable, type Source, type Table } from "../table/table.js";
import { asWritten, type ColumnBuilder, type WrittenNumbers } from "./column-builder.js";
import type { MissingCodes } from "./missing.js";
import { DECIMAL_COMMA, DECIMAL_POINT, EITHER_COMMA, EITHER_POINT } from "./number-style.js";
import type { Delimiter } from "./text/tokenizer.js";
import { typeWords } from "./words.js";

const MARKS = DECIMAL_POINT | DECIMAL_COMMA;
const EITHER = EITHER_POINT | EITHER_COMMA;
const THOUSANDS_POINT = /^-?[1-9]\d{0,2}\.\d{3}$/;
const THOUSANDS_COMMA = /^-?[1-9]\d{0,2},\d{3}$/;

interface Context {
  /** The decimal marks that any column is sure of. */
  marks: number;
  delimiter: Delimiter;
  missing: MissingCodes;
}

interface Typed {
  column: Column;
  spell?: (row: number) => string;
}

/** The decimal mark of a column with cells such as 1,234 or 1.234, or 0 if nothing settles it. */
function decimalMark(styles: number, { values, spell }: WrittenNumbers, { marks, delimiter }: Context): number {
  if (styles & MARKS) return styles & MARKS;
  if (styles & EITHER_COMMA) {
    // Semicolons speak for decimal commas, so points elsewhere, perhaps in codes, do not overrule them.
    return marks === MARKS || (marks === DECIMAL_POINT && delimiter === ";") ? 0 : marks;
  }
  if (delimiter === "," || marks === DECIMAL_POINT) return DECIMAL_POINT;
  if (marks === DECIMAL_COMMA) return DECIMAL_COMMA;
  if (marks === MARKS || delimiter === ";") return 0;
  // 950 beside 1.200 may well be thousands; three decimals throughout are a program's fixed format.
  return values.some((value, row) => Math.abs(value) >= 100 && !spell(row).includes(".")) ? 0 : DECIMAL_POINT;
}

function typeText(words: (string | null)[], missing: MissingCodes): Typed {
  missing.blank(words);
  const column = typeWords(words);
  return column === words ? { column } : { column, spell: (row) => words[row]! };
}

function typeNumbers(builder: ColumnBuilder, context: Context): Typed {
  const { styles } = builder;
  const numbers = builder.numbers();
  const { values, spell } = numbers;
  if ((styles & MARKS) === MARKS) return typeText(asWritten(numbers), context.missing);
  const mark = styles & EITHER ? decimalMark(styles, numbers, context) : DECIMAL_POINT;
  if (mark === 0) {
    const words = asWritten(numbers);
    context.missing.blank(words);
    return { column: markAmbiguous(words) };
  }
  const hasThousands = styles & (mark === DECIMAL_POINT ? EITHER_COMMA : EITHER_POINT);
  const thousands = mark === DECIMAL_POINT ? THOUSANDS_COMMA : THOUSANDS_POINT;
  for (let row = 0; hasThousands && row < values.length; row++)
    if (Math.abs(values[row]) < 1000 && thousands.test(spell(row))) values[row] = Math.round(1000 * values[row]);
  context.missing.blank(values);
  return { column: values, spell: styles === 0 || hasThousands ? undefined : spell };
}

/** Columns that share a name take their position too, as in `x...3`, so that neither is used for the other. */
function distinctNames(header: string[]): string[] {
  const counts = new Map<string, number>();
  for (const name of header) counts.set(name, (counts.get(name) ?? 0) + 1);
  return header.map((name, index) => {
    if (name === "" || counts.get(name) === 1) return name;
    let numbered = `${name}...${index + 1}`;
    while (counts.has(numbered)) numbered += ".";
    return numbered;
  });
}

/** Settles each column's type. Those without a name, such as R's row numbers, have no builder and are left out. */
export function assemble(
  header: string[],
  builders: (ColumnBuilder | null)[],
  lines: Int32Array,
  { delimiter, missing }: Omit<Context, "marks">,
): Table {
  let marks = 0;
  for (const builder of builders) if (builder && !builder.words) marks |= builder.styles & MARKS;
  const source: Source = { lines, spellings: new Map() };
  const columns: [string, Column][] = [];
  distinctNames(header).forEach((name, index) => {
    const builder = builders[index];
    if (!builder) return;
    const { column, spell } = builder.words
      ? typeText(builder.words, missing.of(name))
      : typeNumbers(builder, { marks, delimiter, missing: missing.of(name) });
    columns.push([name, column]);
    if (spell) source.spellings.set(column, spell);
  });
  return createTable(columns, source);
}
