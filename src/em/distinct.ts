import { range, sharedBuffer } from "../numeric/arrays.js";

/** Numbers the distinct sequences of 32-bit words that it is given, in order of first appearance. */
export class Distinct {
  count = 0;
  private words: Int32Array = new Int32Array(1024);
  private offsets: Int32Array = new Int32Array(257);
  private hashes: Int32Array = new Int32Array(256);
  /** Open addressing, at most half full. A slot holds a sequence's number plus 1. */
  private slots: Int32Array = new Int32Array(512);

  add(key: Int32Array, length: number): number {
    let hash = length;
    for (let i = 0; i < length; i++) {
      hash = Math.imul(hash ^ key[i], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    const { slots, hashes } = this;
    const mask = slots.length - 1;
    let slot = hash & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const known = slots[slot] - 1;
      if (hashes[known] === hash && this.matches(known, key, length)) return known;
    }
    slots[slot] = this.count + 1;
    return this.append(key, length, hash);
  }

  private matches(known: number, key: Int32Array, length: number): boolean {
    const { words } = this;
    const at = this.offsets[known];
    if (this.offsets[known + 1] - at !== length) return false;
    for (let i = 0; i < length; i++) {
      if (words[at + i] !== key[i]) return false;
    }
    return true;
  }

  private append(key: Int32Array, length: number, hash: number): number {
    const index = this.count++;
    const at = this.offsets[index];
    if (at + length > this.words.length) this.words = resized(this.words, 2 * (at + length));
    const { words } = this;
    for (let i = 0; i < length; i++) words[at + i] = key[i];
    this.offsets[index + 1] = at + length;
    this.hashes[index] = hash;
    if (this.count === this.hashes.length) this.grow();
    return index;
  }

  private grow(): void {
    this.hashes = resized(this.hashes, 2 * this.count);
    this.offsets = resized(this.offsets, 2 * this.count + 1);
    this.slots = new Int32Array(4 * this.count);
    const mask = this.slots.length - 1;
    for (let index = 0; index < this.count; index++) {
      let slot = this.hashes[index] & mask;
      while (this.slots[slot] !== 0) slot = (slot + 1) & mask;
      this.slots[slot] = index + 1;
    }
  }

  sequence(index: number): Int32Array {
    return this.words.subarray(this.offsets[index], this.offsets[index + 1]);
  }

  /** How many first words two sequences have in common. */
  sharedLength(a: number, b: number): number {
    const { words, offsets } = this;
    const most = Math.min(offsets[a + 1] - offsets[a], offsets[b + 1] - offsets[b]);
    let length = 0;
    while (length < most && words[offsets[a] + length] === words[offsets[b] + length]) length++;
    return length;
  }

  /** The sequences' numbers, in the order of a dictionary. */
  sorted(): number[] {
    const { words, offsets } = this;
    const wordAt = (index: number, at: number): number =>
      offsets[index] + at < offsets[index + 1] ? words[offsets[index] + at] : -1;
    return range(this.count).sort((a, b) => {
      const at = this.sharedLength(a, b);
      return wordAt(a, at) - wordAt(b, at);
    });
  }

  /** All the sequences end to end, read as doubles. */
  doubles(): Float64Array {
    const size = this.offsets[this.count];
    const buffer = sharedBuffer(4 * size);
    new Int32Array(buffer).set(this.words.subarray(0, size));
    return new Float64Array(buffer);
  }

  clear(): void {
    this.count = 0;
    this.slots.fill(0);
  }
}

function resized(array: Int32Array, size: number): Int32Array {
  const larger = new Int32Array(size);
  larger.set(array);
  return larger;
}
