import type { Warning } from "../../numeric/errors.js";
import { listLabels } from "./labels.js";

/** What surveys write for "refused" or "not asked": -1 to -9, and runs such as 98, 999, -99 or 9997. */
function looksLikeCode(value: number): boolean {
  const size = Math.abs(value);
  if (Math.floor(size) !== size) return false;
  if (size < 77) return value < 0 && value >= -9;
  if (size === 77 || size === 88) return true;
  let power = 100;
  while (power < size && power < 1e10) power *= 10;
  return size < power && size >= power - 3;
}

/** A code that stands apart makes the least or the greatest value one too. */
function endsInCode(values: Float64Array): boolean {
  let least = Infinity;
  let most = -Infinity;
  for (let row = 0; row < values.length; row++) {
    if (values[row] < least) least = values[row];
    if (values[row] > most) most = values[row];
  }
  return looksLikeCode(least) || looksLikeCode(most);
}

/** Values that look like codes for "missing" and stand apart from the column's other values. */
export function suspiciousCodes(values: Float64Array): number[] {
  if (!endsInCode(values)) return [];
  const codes = new Set<number>();
  let low = Infinity;
  let high = -Infinity;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (looksLikeCode(value)) codes.add(value);
    else {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (low > high) return [];
  // A scale from -3 to 3, or a coding as -1 and 1, has negative values that mirror its positive ones.
  const isScale = Math.min(...codes) === -high && (high === 1 || codes.has(1 - high));
  const standsApart = (code: number): boolean => {
    if (code > 0) return code > 1.5 * high;
    return low >= 0 ? !isScale : code < 3 * low && code < -8;
  };
  return [...codes].filter(standsApart).sort((a, b) => a - b);
}

export function codeWarnings(columns: { name: string; suspiciousCodes?: number[] }[]): Warning[] {
  const found = columns.flatMap(({ name, suspiciousCodes: codes = [] }) =>
    codes.length > 0 ? [`${name} (${codes.join(", ")})`] : [],
  );
  if (found.length === 0) return [];
  const message = `Values that look like codes for "missing" are read as numbers in ${listLabels(found)}. Option missing makes them missing.`;
  return [{ code: "suspicious-code", message }];
}
