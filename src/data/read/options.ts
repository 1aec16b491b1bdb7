import type { MissingCodes } from "./missing.js";

/** What the reader of a format is told. */
export interface FormatOptions {
  /** They are applied to the whole table afterwards. A reader needs them only before it turns numbers into dates. */
  missing?: MissingCodes;
  sheet?: string | number;
  /** A label that `TextDecoder` knows. It overrides what the file says, and what its bytes suggest. */
  encoding?: string;
}
