import { PanelmixError } from "../../numeric/errors.js";
import type { MissingCodes } from "./missing.js";

/** How to read a data file. */
export interface ReadOptions {
  /** Further codes for a missing value, such as -9 or "refused". They apply to every column but `keys`; -9 also matches -9.0. */
  missing?: (string | number)[];
  /** Columns that `missing` leaves alone, such as an id that can be 99. */
  keys?: string[];
  /** The sheet of a workbook or the data set of a SAS file, by name or by position from 1. Needed when several hold data. */
  sheet?: string | number;
  /** The encoding of the file's text, such as `windows-1251` or `shift_jis`. By default UTF-8, UTF-16 or Windows-1252. */
  encoding?: string;
}

/** What the reader of a format is told. */
export interface FormatOptions {
  /** They are applied to the whole table afterwards. A reader needs them only before it turns numbers into dates. */
  missing?: MissingCodes;
  sheet?: string | number;
  /** A label that `TextDecoder` knows. It overrides what the file says, and what its bytes suggest. */
  encoding?: string;
}

export function checkReadOptions(caller: string, options: ReadOptions): void {
  const fault = (message: string): PanelmixError => new PanelmixError("bad-option", message);
  if (typeof options !== "object" || options === null) throw fault(`The options of ${caller}() must be an object.`);
  const unknown = Object.keys(options).find((key) => !["missing", "keys", "sheet", "encoding"].includes(key));
  if (unknown)
    throw fault(`${caller}() has no option "${unknown}". Its options are missing, keys, sheet and encoding.`);
  if (!Array.isArray(options.keys ?? [])) throw fault("The option keys must be a list of columns' names.");
}
