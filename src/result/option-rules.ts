import * as v from "valibot";
import { PanelmixError } from "../numeric/errors.js";

/** An option's schema, and what to tell a user whose value fails it. */
export interface Rule {
  schema: v.GenericSchema;
  expects: string;
}

export function choice(...values: string[]): Rule {
  return { schema: v.picklist(values), expects: `one of ${values.join(", ")}` };
}

export function whole(least: number, most = Number.MAX_SAFE_INTEGER): Rule {
  const schema = v.pipe(v.number(), v.integer(), v.minValue(least), v.maxValue(most));
  const bounds = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  return { schema, expects: `a whole number ${bounds}` };
}

export function someText(expects: string): Rule {
  return { schema: v.pipe(v.string(), v.trim(), v.nonEmpty()), expects };
}

/** A copy of the options that were given, each checked against its rule. */
export function checkOptions<Options extends object>(
  given: Options,
  rules: Record<keyof Options, Rule>,
  required: (keyof Options & string)[] = [],
): Options {
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw new PanelmixError(
      "bad-option",
      `The options must be an object, with some of ${Object.keys(rules).join(", ")}.`,
    );
  }
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(rules, name));
  if (unknown !== undefined) {
    throw new PanelmixError("unknown-option", `There is no option "${unknown}". Use ${Object.keys(rules).join(", ")}.`);
  }
  const checked: Partial<Options> = {};
  for (const name of Object.keys(rules) as (keyof Options & string)[]) {
    if (given[name] === undefined && !required.includes(name)) continue;
    const parsed = v.safeParse(rules[name].schema, given[name]);
    if (!parsed.success) {
      const shown =
        typeof given[name] === "object" || typeof given[name] === "string"
          ? JSON.stringify(given[name])
          : String(given[name]);
      throw new PanelmixError("bad-option", `Option ${name} must be ${rules[name].expects}, not ${shown}.`);
    }
    checked[name] = parsed.output as Options[typeof name];
  }
  return checked as Options;
}
