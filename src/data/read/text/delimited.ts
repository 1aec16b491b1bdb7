import { PanelmixError } from "../../../numeric/errors.js";
import type { Table } from "../../table/table.js";
import { MissingCodes } from "../missing.js";
import { RowCollector } from "../rows.js";
import { type Transcoder, transcoderFor } from "./encoding.js";
import { findLayout } from "./layout.js";

const LF = 10;
/** The encoding and layout are found from exactly this much, so that they do not depend on how the bytes arrive. */
const LAYOUT_BYTES = 1 << 21;
const MAX_ROW_BYTES = 1 << 24;

/** Reads delimited text from chunks of any size, keeping only the row that a chunk leaves unfinished. */
export class DelimitedReader {
  private buffer = new Uint8Array(1024);
  private length = 0;
  /** Waiting for this many bytes keeps a long row from being scanned again for every small chunk. */
  private wanted = LAYOUT_BYTES + 4;
  private transcode: Transcoder | null = null;
  private rows: RowCollector | null = null;

  /** `name` is what messages call the file. */
  constructor(
    private readonly name: string,
    private readonly missing = new MissingCodes(),
    private readonly encoding?: string,
  ) {}

  /** The chunk is copied, so the caller may use it again. */
  push(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length; at += LAYOUT_BYTES) {
      const part = chunk.subarray(at, at + LAYOUT_BYTES);
      this.append(this.transcode ? this.transcode(part, false) : part);
      if (!this.transcode && this.length >= LAYOUT_BYTES) this.chooseEncoding();
      if (this.length >= this.wanted) this.collect(false);
    }
  }

  finish(): Table {
    const transcode = this.transcode ?? this.chooseEncoding();
    this.append(transcode(new Uint8Array(0), true));
    return this.collect(true).finish();
  }

  private append(bytes: Uint8Array): void {
    const needed = this.length + bytes.length + 1;
    if (needed > this.buffer.length) {
      const larger = new Uint8Array(2 * needed);
      larger.set(this.buffer.subarray(0, this.length));
      this.buffer = larger;
    }
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  private discard(count: number): void {
    this.buffer.copyWithin(0, count, this.length);
    this.length -= count;
  }

  private chooseEncoding(): Transcoder {
    const head = this.buffer.slice(0, this.length);
    this.transcode = transcoderFor(head.subarray(0, LAYOUT_BYTES), this.name, this.encoding);
    this.length = 0;
    this.append(this.transcode(head, false));
    return this.transcode;
  }

  private start(): RowCollector {
    const { buffer, name } = this;
    if (this.length >= 3 && buffer[0] === 0xef && buffer[1] === 0xbb && buffer[2] === 0xbf) this.discard(3);
    const head = buffer.slice(0, Math.min(this.length, LAYOUT_BYTES) + 1);
    head[head.length - 1] = LF;
    return new RowCollector(findLayout(head, this.length <= LAYOUT_BYTES, name), name, this.missing);
  }

  private collect(last: boolean): RowCollector {
    const rows = (this.rows ??= this.start());
    this.buffer[this.length] = LF;
    this.discard(rows.collect(this.buffer, this.length, last));
    this.wanted = 2 * this.length;
    if (this.length <= MAX_ROW_BYTES) return rows;
    throw new PanelmixError(
      "bad-csv",
      `The row that starts on line ${rows.tokenizer.nextLine} of ${this.name} runs past the limit of 16 MB. ` +
        "Look for a quote there that is never closed.",
    );
  }
}
