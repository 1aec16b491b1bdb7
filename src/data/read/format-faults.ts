import { PanelmixError } from "../../numeric/errors.js";

const MAX_ROWS = 50_000_000;
const MAX_CELLS = 250_000_000;
/** For Parquet and Arrow. */
const MAX_UNPACKED_BYTES = 2e9;
/** For JSON and a workbook's XML, which must fit in a string. */
export const MAX_TEXT_BYTES = 5e8;

export function damaged(format: string, cause: string): PanelmixError {
  return new PanelmixError(
    "damaged-file",
    `The ${format} file is truncated or damaged: ${cause}. Copy it or save it again.`,
  );
}

function tooLarge(found: string): PanelmixError {
  return new PanelmixError("too-large", `The file ${found}. Save only the rows and columns that you need.`);
}

export function refuseManyCells(nRows: number, nColumns: number, limit = MAX_CELLS): void {
  if (nRows > MAX_ROWS) throw tooLarge(`has ${nRows} rows, and the limit is ${MAX_ROWS / 1e6} million`);
  if (nRows * nColumns > limit)
    throw tooLarge(`has ${nRows} rows of ${nColumns} columns, and the limit is ${limit / 1e6} million cells`);
}

/** A running total of bytes. Call it with each size before allocating that much. */
export function byteBudget(limit = MAX_UNPACKED_BYTES): (size: number) => void {
  let total = 0;
  return (size) => {
    total += Math.max(size, 0);
    if (total > limit) throw tooLarge(`holds more than the limit of ${limit / 1e6} MB of uncompressed data`);
  };
}

/** Runs a reader that rests on a library, whose errors all mean that it could not make sense of the file. */
export async function blamingFile<T>(format: string, read: () => T | Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof PanelmixError) throw error;
    throw damaged(format, (error instanceof Error ? error.message : String(error)).replace(/\.$/, ""));
  }
}
