import { POWERS } from "../table/floats.js";

const SPLITTER = 2 ** 27 + 1;

/** a b − product exactly, where `product` is a b rounded (Dekker's product). */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/**
 * The double nearest to the digits in `bytes[from..to)`, read as a whole number and divided by 10^decimals. Any one
 * byte among them may be a decimal mark. The division carries twice a double's precision; the result is NaN where
 * that cannot settle the rounding, or past 19 significant digits.
 */
export function longDecimal(bytes: Uint8Array, from: number, to: number, decimals: number): number {
  let head = 0;
  let tail = 0;
  let tailDigits = 0;
  for (let at = from; at < to; at++) {
    const digit = bytes[at] - 48;
    if (digit < 0) continue;
    if (head < 1e14) head = 10 * head + digit;
    else {
      tail = 10 * tail + digit;
      tailDigits++;
    }
  }
  if (tailDigits > 4 || decimals >= POWERS.length) return NaN;
  const high = head * POWERS[tailDigits];
  const low = productError(head, POWERS[tailDigits], high) + tail;
  const divisor = POWERS[decimals];
  const quotient = high / divisor;
  const back = quotient * divisor;
  const correction = (high - back - productError(quotient, divisor, back) + low) / divisor;
  const margin = 1e-22 * quotient;
  const above = quotient + (correction + margin);
  return above === quotient + (correction - margin) ? above : NaN;
}
