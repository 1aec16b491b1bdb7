/** Every power of ten that a double holds exactly. */
export const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** The shortest decimal that gives this 32-bit float: 0.1, not 0.10000000149011612. */
export function shortestFloat(float: number): number {
  if (!Number.isFinite(float) || (Number.isInteger(float) && Math.abs(float) <= 2 ** 24)) return float;
  const wholeDigits = Math.floor(Math.log10(Math.abs(float))) + 1;
  // A decimal of up to six digits survives as a float, so rounding to six finds any shorter one too.
  for (let digits = 6; digits <= 9; digits++) {
    const scale = POWERS[digits - wholeDigits];
    const decimal = scale ? Math.round(float * scale) / scale : Number(float.toPrecision(digits));
    if (Math.fround(decimal) === float) return decimal;
  }
  return float;
}
