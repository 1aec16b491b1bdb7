import { type Kernels, loadKernels } from "./kernels.js";
import { areKernelsAllowed } from "./permission.js";

/** A place in the kernels' memory, in bytes. */
export type Address = number;

/** Says that the kernels cannot do some work, which JavaScript must then do from its beginning. */
export class OutOfReach extends Error {}

const PAGE = 2 ** 16;
/** The kernels' own constants lie below this. */
const FIRST = PAGE;
/** Data of up to this size stay between passes. Larger ones come from main memory anyway, and are copied in each time. */
const RESIDENT = 2 ** 25;
/** Data that are no longer in use are dropped once there is this much. */
const CLUTTER = 2 ** 22;
/** The most scratch space for one block, which keeps addresses below 2^31. */
const MOST_SCRATCH = 2 ** 30;
/** A kernel may read this far past the end of an array, and write one number there. */
const SLACK = 128;

function padded(bytes: number): number {
  return Math.ceil((bytes + SLACK) / 64) * 64;
}

/**
 * The kernels and their memory, of which each thread has one. It is scratch space: nothing in it outlives `clear`, so
 * nothing is ever freed. A view of it is good only until more is taken.
 */
export class Heap {
  readonly kernels: Kernels;
  numbers!: Float64Array;
  integers!: Int32Array;
  bytes!: Uint8Array;
  private readonly memory = new WebAssembly.Memory({ initial: (FIRST + RESIDENT) / PAGE + 64 });
  private top = FIRST + RESIDENT;
  private residents = new WeakMap<object, Address>();
  private residentTop = FIRST;
  private keepsData = false;

  constructor() {
    this.kernels = loadKernels(this.memory);
    this.makeViews();
  }

  private makeViews(): void {
    this.numbers = new Float64Array(this.memory.buffer);
    this.integers = new Int32Array(this.memory.buffer);
    this.bytes = new Uint8Array(this.memory.buffer);
  }

  /** Says how many bytes of data the coming passes go through. */
  expect(bytes: number): void {
    this.keepsData = bytes < 0.9 * RESIDENT;
    if (this.residentTop - FIRST <= Math.min(Math.max(CLUTTER, 2 * bytes), 0.95 * RESIDENT)) return;
    this.residents = new WeakMap();
    this.residentTop = FIRST;
  }

  clear(): void {
    this.top = FIRST + RESIDENT;
  }

  /** Room for some numbers, which hold whatever was there. */
  take(count: number): Address {
    const address = this.top;
    const top = address + padded(8 * count);
    if (top > FIRST + RESIDENT + MOST_SCRATCH) throw new OutOfReach("The kernels cannot address so much.");
    if (top > this.numbers.byteLength) this.grow(top);
    this.top = top;
    return address;
  }

  private grow(bytes: number): void {
    try {
      this.memory.grow(Math.ceil((1.25 * bytes - this.numbers.byteLength) / PAGE));
    } catch {
      throw new OutOfReach("The kernels can get no more memory.");
    }
    this.makeViews();
  }

  zeros(count: number): Address {
    const address = this.take(count);
    this.kernels.zero(address, count);
    return address;
  }

  view(address: Address, count: number): Float64Array {
    return this.numbers.subarray(address / 8, address / 8 + count);
  }

  copy(array: Float64Array | Int32Array): Address {
    return this.write(array, this.take(array.byteLength / 8));
  }

  private write(array: Float64Array | Int32Array, address: Address): Address {
    if (array instanceof Int32Array) this.integers.set(array, address / 4);
    else this.numbers.set(array, address / 8);
    return address;
  }

  /** A copy of an array that never changes, which may be left from an earlier pass. */
  stage(array: Float64Array | Int32Array): Address {
    const known = this.residents.get(array);
    if (known !== undefined) return known;
    const address = this.residentTop;
    if (!this.keepsData || address + padded(array.byteLength) > FIRST + RESIDENT) return this.copy(array);
    this.residentTop += padded(array.byteLength);
    this.residents.set(array, address);
    return this.write(array, address);
  }
}

let heap: Heap | null | undefined;

/** This thread's heap; null where WebAssembly cannot be had. */
export function vectorHeap(): Heap | null {
  if (!areKernelsAllowed()) return null;
  try {
    return (heap = heap === undefined ? new Heap() : heap);
  } catch {
    return (heap = null);
  }
}
