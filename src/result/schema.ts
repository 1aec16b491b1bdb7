import * as v from "valibot";
import { choice, type Rule } from "./option-rules.js";

// The pieces from which saved fits' schemas are made.
// Each schema's message completes the phrase "must be". Objects ignore the fields that they do not list.

export const text = v.string("text");
export const flag = v.boolean("true or false");
export const number = v.pipe(v.number("a number"), v.finite("a finite number"));
export const count = v.pipe(number, v.integer("a whole number"), v.minValue(0, "at least 0"));
export const position = v.pipe(count, v.minValue(1, "at least 1"));
export const variability = v.nullable(v.pipe(number, v.minValue(0, "at least 0")));

export function list(item: v.GenericSchema): v.GenericSchema {
  return v.array(item, "a list");
}

export function filledList(item: v.GenericSchema): v.GenericSchema {
  return v.pipe(v.array(item, "a list"), v.nonEmpty("a list that is not empty"));
}

export function fields(entries: v.ObjectEntries): v.GenericSchema {
  return v.object(entries, "an object");
}

/** One of the words that an option takes. */
export function wordOf({ schema, expects }: Rule): v.GenericSchema {
  const [single] = expects.split(";");
  return v.custom((value) => typeof value === "string" && v.is(schema, value), single);
}

/** The words that several estimators' options and their saved fits share. */
export const responseWords = {
  link: choice("logit", "probit", "cloglog"),
  logits: choice("global", "local", "continuation"),
};
export const errorKinds = choice("model", "robust", "cr2", "bootstrap", "none");
