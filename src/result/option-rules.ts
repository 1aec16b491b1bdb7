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

const BINARY = "family binomial";
/** What Stata and R call some values, and the options that say the same here. */
const HABITS: Record<string, Record<string, string> | undefined> = {
  family: {
    logit: BINARY,
    logistic: BINARY,
    bernoulli: BINARY,
    binary: BINARY,
    probit: `${BINARY} with link probit`,
    cloglog: `${BINARY} with link cloglog`,
    ologit: "family ordinal",
    oprobit: "family ordinal with link probit",
    mlogit: "family nominal",
    multinomial: "family nominal",
    normal: "family gaussian",
    linear: "family gaussian",
    nbreg: "family negative-binomial",
    nbinomial: "family negative-binomial",
    negbin: "family negative-binomial",
    tobit: "family censored with lower or upper",
    intreg: "family interval with limits",
  },
  se: { oim: "se model", sandwich: "se robust", cluster: "the option cluster", jackknife: "se cr2, or near it" },
  weightType: {
    pweight: "weightType sampling",
    pw: "weightType sampling",
    fweight: "weightType frequency",
    fw: "weightType frequency",
  },
};

function valueAdvice(option: string, value: unknown): string {
  const known = HABITS[option] ?? {};
  const word = [value].flat().find((each) => typeof each === "string" && Object.hasOwn(known, each)) as
    string | undefined;
  return word ? ` For ${word}, use ${known[word]}.` : "";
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
      throw new PanelmixError(
        "bad-option",
        `Option ${name} must be ${rules[name].expects}, not ${shown}.${valueAdvice(name, given[name])}`,
      );
    }
    checked[name] = parsed.output as Options[typeof name];
  }
  return checked as Options;
}
