// The layouts are those of StataCorp's specification: `help dta` in Stata, and its pages for the earlier formats.
import { PanelmixError } from "../../../numeric/errors.js";

const RELEASES = [104, 105, 108, 110, 111, 113, 114, 115, 117, 118, 119];

/** Bytes in the fields whose width has changed between formats. A format lacks those of width 0. */
export interface Widths {
  name: number;
  displayFormat: number;
  /** A variable's label and, before format 117, the data's. */
  label: number;
  timeStamp: number;
  noteLength: number;
}

export function widthsOf(release: number): Widths {
  return {
    name: release < 110 ? 9 : release < 118 ? 33 : 129,
    displayFormat: release < 105 ? 7 : release < 114 ? 12 : release < 118 ? 49 : 57,
    label: release < 108 ? 32 : release < 118 ? 81 : 321,
    timeStamp: release < 105 ? 0 : 18,
    noteLength: release < 105 ? 0 : release < 110 ? 2 : 4,
  };
}

/** The first missing value of each integer type. Format 113 made room for `.a` to `.z` after `.`. */
export function firstMissing(release: number): Record<"byte" | "int" | "long", number> {
  const extended = release < 113 ? 0 : 26;
  return { byte: 127 - extended, int: 32_767 - extended, long: 2_147_483_647 - extended };
}

export function checkRelease(release: number): number {
  if (RELEASES.includes(release)) return release;
  throw new PanelmixError(
    "unsupported-format",
    `The file is in Stata's format ${release}, and panelmix reads ${RELEASES.join(", ")}. ` +
      "Save it from Stata with saveold, version(14), or as CSV.",
  );
}
