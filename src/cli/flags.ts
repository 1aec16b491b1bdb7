import { type Command, Option } from "commander";
import type { GenericSchema } from "valibot";
import type { Rule } from "../result/option-rules.js";
import type { Parser } from "./values.js";

/** How an option is written on the command line. In its help, `{}` stands for the words that its rule allows. */
export type Flag = [help: string] | [value: string, parse: Parser, help: string];

/** `--prior-link` for `priorLink`, and `-k` for `k`. */
export function flagName(option: string): string {
  return option.length === 1 ? `-${option}` : `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

function allowedWords(schema: GenericSchema & { options?: unknown[] }): string[] {
  return (schema.options ?? []).flatMap((option) =>
    typeof option === "string" ? [option] : allowedWords(option as GenericSchema),
  );
}

function createOption(name: string, flag: Flag): Option {
  const spelling = name.length === 1 ? `-${name}, --${name}` : flagName(name);
  if (flag.length === 1) return new Option(spelling, flag[0]);
  const [value, parse, help] = flag;
  return new Option(`${spelling} <${value}>`, help).argParser(parse);
}

/** The options that some command has a flag for. */
const flagged = new Set<string>();
/** The commands whose help lists the words that rules allow. Rules come with the numerical code, so they are loaded late. */
const rulesOf = new Map<Command, () => Promise<Record<string, Rule>>>();

/** Adds flags under a heading of the help. Commander hands their values back under the options' own names. */
export function addFlags(
  command: Command,
  heading: string,
  flags: Record<string, Flag>,
  loadRules?: () => Promise<Record<string, Rule>>,
): void {
  for (const [name, flag] of Object.entries(flags)) {
    flagged.add(name);
    command.addOption(createOption(name, flag).helpGroup(heading));
  }
  if (loadRules) rulesOf.set(command, loadRules);
}

/** Fills in the allowed words, if these arguments ask for a command's help. */
export async function prepareHelp(args: string[]): Promise<void> {
  if (!args.some((arg) => ["help", "--help", "-h"].includes(arg))) return;
  for (const [command, loadRules] of rulesOf) {
    if (!args.includes(command.name())) continue;
    const rules = await loadRules();
    for (const option of command.options) {
      const rule = rules[option.attributeName()];
      if (rule) option.description = option.description.replace("{}", allowedWords(rule.schema).join(", "));
    }
  }
}

/** Those of a command's values that belong to one table of flags. */
export function valuesOf<Name extends string>(flags: Record<Name, Flag>, given: object): Record<Name, unknown> {
  return Object.fromEntries(Object.entries(given).filter(([name]) => name in flags)) as Record<Name, unknown>;
}

/** Spells a message's options as flags, where they cannot be ordinary words or the start of a coefficient's name. */
export function inFlagTerms(message: string): string {
  const candidates = /(?:(?<=\bOption |\bfrom option | or option )\w+|(?<= )[a-z]+[A-Z]\w*)(?![\w[(]|[.:]\S)/g;
  return message.replace(candidates, (name) => (flagged.has(name) ? flagName(name) : name));
}
