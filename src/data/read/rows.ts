import { PanelmixError } from "../../numeric/errors.js";
import type { Table } from "../table/table.js";
import { assemble } from "./assemble.js";
import { ColumnBuilder } from "./column-builder.js";
import { noData } from "./header.js";
import type { MissingCodes } from "./missing.js";
import { EMPTY, WORD } from "./number-style.js";
import { type BatchColumn, BatchReader } from "./text/batch.js";
import type { Layout } from "./text/layout.js";
import { Tokenizer } from "./text/tokenizer.js";

/** Checks the records below the header, and hands their cells to the columns. */
export class RowCollector {
  readonly tokenizer: Tokenizer;
  private readonly builders: (ColumnBuilder | null)[];
  private count = 0;
  /** Pairs of a row and how far its line number is ahead of it, only where that changes. */
  private readonly shifts: number[] = [];
  private shift = -1;

  constructor(
    private readonly layout: Layout,
    private readonly name: string,
    private readonly missing: MissingCodes,
  ) {
    this.tokenizer = new Tokenizer(layout.delimiter, name);
    const named = layout.header.slice(0, layout.header.findLastIndex((title) => title !== "") + 1);
    this.builders = named.map((title) => (title === "" ? null : new ColumnBuilder(missing.of(title))));
  }

  /** Takes every whole record in `bytes[0..end)`, and returns how many bytes they fill. */
  collect(bytes: Uint8Array, end: number, last: boolean): number {
    const { tokenizer, layout } = this;
    tokenizer.load(bytes, end, last);
    const batches = BatchReader.open(bytes, end, layout.delimiter, layout.header.length);
    while (tokenizer.next()) {
      if (tokenizer.line <= layout.headerLine || this.isEmptyFrom(0)) continue;
      if (tokenizer.count !== layout.header.length) this.checkWidth();
      this.addRow();
      if (batches) this.addBatch(batches);
    }
    return Math.min(tokenizer.position, end);
  }

  finish(): Table {
    if (this.count === 0) throw noData(this.name);
    const { shifts, layout, missing } = this;
    const lines = new Int32Array(this.count);
    for (let at = 0; at < shifts.length; at += 2) {
      const end = shifts[at + 2] ?? lines.length;
      for (let row = shifts[at]; row < end; row++) lines[row] = row + shifts[at + 1];
    }
    return assemble(layout.header, this.builders, lines, { delimiter: layout.delimiter, missing });
  }

  private addRow(): void {
    const { tokenizer, builders } = this;
    for (let index = 0; index < builders.length; index++) if (builders[index]) this.addCell(builders[index]!, index);
    this.countRows(tokenizer.line, 1);
  }

  private addCell(builder: ColumnBuilder, index: number): void {
    const { tokenizer } = this;
    const style = tokenizer.styles[index];
    if (style < WORD && builder.words === null) builder.addNumber(tokenizer.values[index], style);
    else if (style === EMPTY) builder.addMissing();
    else builder.addText(tokenizer.text(index));
  }

  /** Adds the ordinary records that come next, column by column. */
  private addBatch(batches: BatchReader): void {
    const { tokenizer } = this;
    tokenizer.position = batches.read(tokenizer.position);
    if (batches.count === 0) return;
    this.builders.forEach((builder, index) => builder && this.addColumn(builder, batches.column(index)));
    this.countRows(tokenizer.nextLine, batches.count);
    tokenizer.nextLine += batches.count;
  }

  private addColumn(builder: ColumnBuilder, { values, styles, starts, packed, anyStyle }: BatchColumn): void {
    if (anyStyle < WORD && builder.words === null) return builder.addNumbers(values, packed, anyStyle);
    for (let row = 0; row < styles.length; row++) {
      if (styles[row] < WORD && builder.words === null) builder.addNumber(values[row], styles[row]);
      else {
        this.tokenizer.readCell(starts[row], 0);
        this.addCell(builder, 0);
      }
    }
  }

  /** Counts rows of one line each, or a single row. */
  private countRows(firstLine: number, count: number): void {
    if (firstLine - this.count !== this.shift) {
      this.shift = firstLine - this.count;
      this.shifts.push(this.count, this.shift);
    }
    this.count += count;
  }

  private isEmptyFrom(first: number): boolean {
    const { tokenizer } = this;
    for (let index = first; index < tokenizer.count; index++) {
      const style = tokenizer.styles[index];
      if (style < WORD || (style !== EMPTY && tokenizer.text(index) !== "")) return false;
    }
    return true;
  }

  /** Empty cells may end a row, but not one more than usual: that is how a stray delimiter shifts a row unseen. */
  private checkWidth(): void {
    const { count, line } = this.tokenizer;
    const { header, width, delimiter } = this.layout;
    const named = this.builders.length;
    if (count >= named && (count < header.length || count === width) && this.isEmptyFrom(named)) return;
    const tooFew = delimiter === " " ? "Write NA for a missing value, and check" : "Check";
    const remedy =
      count < named
        ? `${tooFew} that the file is complete, and remove any notes below the data.`
        : `Put quotes round cells that hold ${JSON.stringify(delimiter)}, and give every column a name.`;
    const cells = count === 1 ? "1 cell" : `${count} cells`;
    throw new PanelmixError(
      "ragged-row",
      `Line ${line} of ${this.name} has ${cells}, but the header on line ${this.layout.headerLine} has ${header.length}. ${remedy}`,
    );
  }
}
