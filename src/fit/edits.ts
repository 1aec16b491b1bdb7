import { LATENT_FIELDS, withIntervals } from "../model/latent-intervals.js";
import type { LatentValues } from "../model/latent.js";
import { PanelmixError } from "../numeric/errors.js";
import type { Fit } from "./result.js";

type Field = keyof LatentValues<number>;

/** A fit that went through another program may have been rounded to four digits. */
const SLACK = 2e-3;

function differ(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b)) return a.some((each, at) => differ(each, b[at]));
  return typeof a === "number" && typeof b === "number" ? Math.abs(a - b) > SLACK * (1 + Math.abs(a)) : a !== b;
}

function cells(value: unknown, depth: number): unknown[] {
  return [value].flat(depth);
}

/**
 * Refuses a fit whose `latent` was edited, since only its coefficients are computed with. A value that still has its
 * own interval was not, so the coefficients may be edited. `implied` gives what they imply, where that can be known.
 */
export function refuseEditedLatent({ latent }: Fit, implied: () => Partial<LatentValues<number>>): void {
  const intervals = withIntervals(latent).intervals;
  let values: ReturnType<typeof implied> | undefined;
  for (const field of Object.keys(LATENT_FIELDS) as Field[]) {
    const depth = [latent[field]].flat().some(Array.isArray) ? 2 : Number(Array.isArray(latent[field]));
    const [saved, due] = [latent.intervals, intervals].map((each) => cells(each?.[field], depth));
    const isEdited = (value: unknown, at: number): boolean => {
      if (value === undefined || (saved[at] && !differ(saved[at], due[at]))) return false;
      const own = cells((values ??= implied())[field], depth)[at];
      return own !== undefined && differ(own, value);
    };
    if (!cells(latent[field], depth).some(isEdited)) continue;
    throw new PanelmixError(
      "edited-fit",
      `The fit's latent.${field} does not agree with its coefficients, from which it is derived. Restore the original. To simulate from values of your own, write the model down, as simulate --help shows.`,
    );
  }
}
