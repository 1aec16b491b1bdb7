import { PanelmixError } from "../../../numeric/errors.js";
import { listLabels } from "../../table/labels.js";
import { refuseManyLevels } from "../design/levels.js";
import type { ResponseRequest } from "../types.js";

/** The labels of all of an interval response's classes in order, given the labels `found` in the data. */
export function classLabels(name: string, found: string[], { classes, levels }: ResponseRequest): string[] {
  if (classes === undefined || !Number.isInteger(classes) || classes < 2)
    throw new PanelmixError("bad-option", `${name} needs two or more classes. Give the limits between them.`);
  refuseManyLevels(`The response ${name}`, classes);
  if (levels && levels.length !== classes)
    throw new PanelmixError(
      "bad-option",
      `The limits of ${name} make ${classes} classes, but levels names ${levels.length}. List every class in levels.`,
    );
  if (levels) return levels;
  if (found.length === classes) return found;
  const codings = [0, 1]
    .map((lowest) => Array.from({ length: classes }, (_, position) => String(lowest + position)))
    .filter((codes) => found.every((label) => codes.includes(label)));
  if (codings.length === 1) return codings[0];
  const problem = found.length > classes ? "Correct the limits or the values, and" : "To say which is which,";
  throw new PanelmixError(
    "response-range",
    `The limits of ${name} make ${classes} classes, but it has ${found.length} values (${listLabels(found)}). ` +
      `${problem} list every class in levels, from the lowest.`,
  );
}
