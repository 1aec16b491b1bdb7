/** Below any word of a sequence that is sorted. */
const ENDED = -1;

/** Numbers the distinct sequences of 32-bit words that it is given, in order of first appearance. */
export class Distinct {
  count = 0;
  private words: Int32Array = new Int32Array(1024);
  private offsets: Int32Array = new Int32Array(257);
  private hashes: Int32Array = new Int32Array(256);
  /** Open addressing, at most half full. A slot holds a sequence's number plus 1. */
  private slots: Int32Array = new Int32Array(512);

  add(key: Int32Array, length: number): number {
    const at = this.offsets[this.count];
    if (at + length > this.words.length) this.words = resized(this.words, 2 * (at + length));
    const { words, slots, hashes } = this;
    let hash = length;
    // The key is stored as it is hashed, in case it is new. A round number has all its bits at the top of a word.
    for (let i = 0; i < length; i++) {
      const word = (words[(at + i) | 0] = key[i]);
      hash = (Math.imul(hash, 0x9e3779b1) + (word ^ (word >>> 17))) | 0;
    }
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash ^= hash >>> 15;
    const mask = slots.length - 1;
    let slot = hash & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const known = slots[slot] - 1;
      if (hashes[known] === hash && this.matches(known, key, length)) return known;
    }
    slots[slot] = this.count + 1;
    return this.append(length, hash);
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

  private append(length: number, hash: number): number {
    const index = this.count++;
    const at = this.offsets[index];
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

  /** Where a sequence begins in `all`, which is where the one before it ends. */
  startOf(index: number): number {
    return this.offsets[index];
  }

  /** How many first words two sequences have in common. */
  sharedLength(a: number, b: number): number {
    const { words, offsets } = this;
    const most = Math.min(offsets[a + 1] - offsets[a], offsets[b + 1] - offsets[b]);
    let length = 0;
    while (length < most && words[offsets[a] + length] === words[offsets[b] + length]) length++;
    return length;
  }

  /** The sequences' numbers, in the order of a dictionary, by Bentley and Sedgewick's quicksort on one word at a time. */
  sorted(): Int32Array {
    const { words, offsets, count } = this;
    const order = new Int32Array(count);
    const keys = new Int32Array(count);
    for (let i = 0; i < count; i++) order[i] = i;
    // A stretch of `order` whose sequences agree up to a depth, and whether `keys` holds their words there.
    const pending = [0, count, 0, 0];
    while (pending.length > 0) {
      const hasKeys = pending.pop()!;
      const depth = pending.pop()!;
      const to = pending.pop()!;
      const from = pending.pop()!;
      for (let i = from; i < to && !hasKeys; i++) {
        const at = offsets[order[i]] + depth;
        keys[i] = at < offsets[order[i] + 1] ? words[at] : ENDED;
      }
      const pivot = keys[(from + to) >> 1];
      const equal = partition(order, keys, from, to, pivot);
      const above = partition(order, keys, equal, to, pivot + 1);
      if (equal - from > 1) pending.push(from, equal, depth, 1);
      if (to - above > 1) pending.push(above, to, depth, 1);
      if (above - equal > 1) pending.push(equal, above, depth + 1, 0);
    }
    return order;
  }

  /** All the sequences end to end. */
  all(): Int32Array {
    return this.words.subarray(0, this.offsets[this.count]);
  }

  clear(): void {
    this.count = 0;
    this.slots.fill(0);
  }
}

/** Brings the entries whose keys are below a limit to the front of a stretch, without a branch. Returns where they end. */
function partition(order: Int32Array, keys: Int32Array, from: number, to: number, limit: number): number {
  let end = from;
  for (let i = from; i < to; i++) {
    const key = keys[i];
    const entry = order[i];
    keys[i] = keys[end];
    order[i] = order[end];
    keys[end] = key;
    order[end] = entry;
    end += (key - limit) >>> 31;
  }
  return end;
}

function resized(array: Int32Array, size: number): Int32Array {
  const larger = new Int32Array(size);
  larger.set(array);
  return larger;
}
