import { damaged, refuseManyCells } from "../format-faults.js";

/** A FlatBuffers table: where its field of this number starts, or 0 if it has none. */
type Fields = (field: number) => number;

/** A message as a file's footer lists it. */
interface Block {
  /** Where the footer states its start. */
  entry: number;
  start: number;
}

const HEADERS = { schema: 1, dictionary: 2, batch: 3 };
const ALIGNMENT = 8;
const UNION = 14;
const FILE_MARK = "ARROW1";

function fault(): Error {
  return damaged("Arrow", "its metadata count more than it holds");
}

/** One message's metadata, or a file's footer. Fields are numbered as in Arrow's Schema.fbs, Message.fbs and File.fbs. */
class Metadata {
  private readonly view: DataView;
  /** Keeps a list that contains itself from being walked for ever. */
  private itemsLeft: number;

  constructor(bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.itemsLeft = bytes.length;
  }

  /** Returns the length of the message's body. */
  checkMessage(): number {
    const message = this.table(0);
    const kind = message(1) && this.view.getUint8(message(1));
    if (kind === HEADERS.schema) this.checkSchema(message(2));
    else if (kind === HEADERS.batch) this.checkBatch(message(2));
    else if (kind === HEADERS.dictionary) this.checkBatch(this.table(message(2))(1));
    this.list(message(4), 4);
    return this.long(message(3));
  }

  checkFooter(at: number): { dictionaries: Block[]; batches: Block[] } {
    const footer = this.table(at);
    this.checkSchema(footer(1));
    this.list(footer(4), 4);
    const blocks = (field: number): Block[] =>
      this.list(footer(field), 24).map((entry) => ({ entry, start: this.long(entry) }));
    return { dictionaries: blocks(2), batches: blocks(3) };
  }

  private checkSchema(at: number): void {
    if (!at) return;
    const schema = this.table(at);
    this.list(schema(2), 4);
    for (const pending = this.list(schema(1), 4); pending.length > 0;) {
      const field = this.table(pending.pop()!);
      if (field(2) && this.view.getUint8(field(2)) === UNION) this.list(this.table(field(3))(1), 4);
      for (const child of this.list(field(5), 4)) pending.push(child);
      this.list(field(6), 4);
    }
  }

  private checkBatch(at: number): void {
    const batch = this.table(at);
    const [nRows, [firstColumn]] = [this.long(batch(0)), this.list(batch(1), 16)];
    if (firstColumn && this.long(firstColumn) !== nRows) throw fault();
    refuseManyCells(nRows, 1);
    const nBuffers = this.list(batch(2), 16).length;
    if (this.list(batch(4), 8).some((count) => this.long(count) > nBuffers)) throw fault();
  }

  private table(at: number): Fields {
    const { view } = this;
    const start = at + view.getInt32(at, true);
    const slots = start - view.getInt32(start, true);
    return (field) => {
      const slot = 4 + 2 * field;
      const offset = slot < view.getInt16(slots, true) ? view.getInt16(slots + slot, true) : 0;
      return offset && start + offset;
    };
  }

  /** Where each item starts. */
  private list(at: number, width: number): number[] {
    if (!at) return [];
    const start = at + this.view.getInt32(at, true);
    const length = this.view.getUint32(start, true);
    if (start + 4 + length * width > this.view.byteLength || (this.itemsLeft -= length) < 0) throw fault();
    return Array.from({ length }, (_, item) => start + 4 + item * width);
  }

  private long(at: number): number {
    return at && Number(this.view.getBigUint64(at, true));
  }
}

/** Returns where the next message starts, or Infinity after the last. */
function checkMessageAt(bytes: Uint8Array, at: number): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const start = at + (view.getInt32(at, true) === -1 ? 8 : 4);
  const end = start + view.getUint32(start - 4, true);
  if (end > bytes.length) throw fault();
  return end === start ? Infinity : end + new Metadata(bytes.subarray(start, end)).checkMessage();
}

/**
 * A stream or a file, fit for the library. That allocates whatever a count in the metadata asks for, so they are checked.
 * It also needs a file's dictionaries before its batches, whereas polars writes them after.
 */
export function checkedMessages(bytes: Uint8Array): Uint8Array {
  if (String.fromCharCode(...bytes.subarray(0, FILE_MARK.length)) !== FILE_MARK) {
    for (let at = 0; at < bytes.length;) at = checkMessageAt(bytes, at);
    return bytes;
  }
  const end = bytes.length - FILE_MARK.length - 4;
  const footer = end - new DataView(bytes.buffer, bytes.byteOffset).getUint32(end, true);
  const { dictionaries, batches } = new Metadata(bytes).checkFooter(footer);
  const blocks = [...dictionaries, ...batches];
  const messages = blocks.map(({ start }) => bytes.subarray(start, checkMessageAt(bytes, start)));
  if (!dictionaries.some(({ start }) => start > batches[0]?.start)) return bytes;
  const sorted = new Uint8Array(bytes);
  const view = new DataView(sorted.buffer);
  let at = ALIGNMENT;
  messages.forEach((message, index) => {
    if (at + message.length > footer) throw fault();
    sorted.set(message, at);
    view.setBigUint64(blocks[index].entry, BigInt(at), true);
    at += ALIGNMENT * Math.ceil(message.length / ALIGNMENT);
  });
  return sorted;
}
