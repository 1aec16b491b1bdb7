// Reads ordinary records of delimited text, for `data/read/text/batch.ts`. It stops at any other, which is left to the
// tokenizer, and so are cells that are no short plain decimals. Styles are those of `data/read/number-style.ts`.
import { integer, number, setInteger, setNumber } from "./lanes";

const LF = 10;
const CR = 13;
const SPACE = 32;
const QUOTE = 34;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;

const PADDED = 0x40;
const DECIMAL_POINT = 0x100;
const EITHER_POINT = 0x400;
const WORD = 0x1000;
const EMPTY = 0x2000;

const POWERS = memory.data<f64>([1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8]);

/** A bit for each of sixteen bytes that is no digit, and one beyond them. */
// @inline
function nonDigits(text: usize): i32 {
  const values = i8x16.sub(v128.load(text), i8x16.splat(ZERO as i8));
  return i8x16.bitmask(i8x16.gt_u(values, i8x16.splat(9))) | 0x10000;
}

// @inline
function twice(mask: u64): u64 {
  return (mask << 32) | mask;
}

/** The number that from 1 to 8 digits spell: neighbours are joined into pairs, those into fours, and those into one. */
// @inline
function spelled(text: usize, count: i32): f64 {
  let digits = (load<u64>(text) & twice(0x0f0f0f0f)) << ((64 - 8 * count) as u64);
  digits = (digits * 10 + (digits >> 8)) & twice(0x00ff00ff);
  digits = (digits * 100 + (digits >> 16)) & twice(0xffff);
  return ((digits * 10000 + (digits >> 32)) & 0xffffffff) as i32 as f64;
}

// @inline
function endsCell(byte: i32, separator: i32): bool {
  return byte === separator || byte === LF || byte === CR;
}

/** Where any other cell ends; 0 if it needs the tokenizer's care. */
function skipCell(at: usize, separator: i32): usize {
  if (load<u8>(at) === QUOTE) {
    for (at++; load<u8>(at) !== QUOTE; at++) if (load<u8>(at) === LF || load<u8>(at) === CR) return 0;
    return endsCell(load<u8>(at + 1), separator) ? at + 1 : 0;
  }
  if (i32(load<u8>(at)) <= SPACE && !endsCell(load<u8>(at), separator)) return 0;
  while (!endsCell(load<u8>(at), separator)) at++;
  return at;
}

/**
 * Reads up to `most` records of `width` cells, at least one of them a number, that end before `end`, where there must be
 * a line feed. The outputs are width × `most`, and `starts` counts from `text`; after them it has where the next record
 * starts. Returns how many were read.
 */
export function readRecords(
  text: usize,
  from: i32,
  end: i32,
  separator: i32,
  width: i32,
  most: i32,
  values: usize,
  styles: usize,
  starts: usize,
): i32 {
  let at = text + from;
  setInteger(starts, width * most, from);
  for (let row = 0; row < most; row++) {
    if (at >= text + end) return row;
    let hasNumber = false;
    for (let cell = row, last = row + (width - 1) * most; cell <= last; cell += most) {
      const isNegative = (load<u8>(at) === MINUS) as i32;
      const first = at + isNegative;
      const marks = nonDigits(first);
      const whole = ctz(marks);
      const hasPoint = load<u8>(first + whole) === POINT;
      const length = hasPoint ? ctz((marks & (marks - 1)) | 0x10000) : whole;
      const decimals = hasPoint ? length - whole - 1 : 0;
      const opensWithZero = (load<u8>(first) === ZERO) as i32;
      let stop = first + length;
      let style = 0;
      // Tests are joined by | and &, since a branch on a digit is wrongly foreseen half of the time.
      const isOdd = i32(u32(whole - 1) > 7) | i32(length > 15) | (opensWithZero & i32(whole > 1));
      if (isOdd || (hasPoint && u32(decimals - 1) > 7) || !endsCell(load<u8>(stop), separator)) {
        stop = skipCell(at, separator);
        if (stop === 0) return row;
        style = stop === at ? EMPTY : WORD;
      } else {
        let value = spelled(first, whole);
        if (hasPoint) {
          // Both operands are exact, so the one division rounds correctly.
          value = (value * number(POWERS, decimals) + spelled(first + whole + 1, decimals)) / number(POWERS, decimals);
          const isEither = i32(decimals === 3) & i32(whole <= 3) & (1 - opensWithZero);
          style = decimals | (DECIMAL_POINT + isEither * (EITHER_POINT - DECIMAL_POINT));
          style |= PADDED * ((load<u8>(stop - 1) === ZERO) as i32);
        }
        setNumber(values, cell, reinterpret<f64>(reinterpret<u64>(value) | ((isNegative as u64) << 63)));
        hasNumber = true;
      }
      if ((load<u8>(stop) === separator) === (cell === last)) return row;
      setInteger(styles, cell, style);
      setInteger(starts, cell, (at - text) as i32);
      at = stop + 1;
    }
    if (load<u8>(at - 1) === CR && load<u8>(at) === LF) at++;
    if (!hasNumber || at > text + end) return row;
    setInteger(starts, width * most, (at - text) as i32);
  }
  return most;
}

/** Writes the low byte of each style, and returns every bit that any has. */
export function packStyles(styles: usize, count: i32, out: usize): i32 {
  let all = 0;
  for (let i = 0; i < count; i++) {
    all |= integer(styles, i);
    store<u8>(out + i, integer(styles, i));
  }
  return all;
}
