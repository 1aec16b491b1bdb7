/** Numbers, with NaN for missing; or text, with null for missing. */
export type Column = Float64Array | (string | null)[];
