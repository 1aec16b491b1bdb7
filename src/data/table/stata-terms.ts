// What Stata's operators are in a formula. They are shown and not accepted, since a column may have such a name.

const PREFIXED = /^((?:[a-z][a-z\d]*\.)+)([^.]+)$/i;
const LEAD = "lead(";

function lagged(term: string, steps: number): string {
  return steps === 0 ? term : steps === 1 ? `lag(${term})` : `lag(${term}, ${steps})`;
}

/** Null unless the prefix is a run of time-series operators, such as `L2` or `LD`. */
function timeSeries(prefix: string, variable: string): string | null {
  if (!/^([ldsf]\d?)+$/i.test(prefix)) return null;
  const operators = [...prefix.toLowerCase().matchAll(/(\D)(\d?)/g)].reverse();
  return operators.reduce((term, [, letter, digits]) => {
    const count = Number(digits || 1);
    if (letter === "l") return lagged(term, count);
    if (letter === "f") return `${LEAD}${term})`;
    if (letter === "s") return `I(${term} - ${lagged(term, count)})`;
    return Array.from({ length: count }).reduce<string>((inner) => `I(${inner} - lag(${inner}))`, term);
  }, variable);
}

/** A variable with Stata's prefixes as a term, or else as it is. In an interaction Stata takes a bare name as a factor. */
export function fromStata(name: string, inInteraction = false): string {
  const [, prefixes, variable] = PREFIXED.exec(name) ?? [];
  if (!prefixes) return inInteraction ? `factor(${name})` : name;
  let [term, isFactor] = [variable, inInteraction];
  for (const prefix of prefixes.slice(0, -1).split(".").reverse()) {
    const [kind = "", rest] = /^(c|ib\d+|ibn|i)?(.*)$/.exec(prefix)!.slice(1);
    const moved = rest ? timeSeries(rest, term) : term;
    if (moved === null) return name;
    term = moved;
    if (kind) isFactor = kind !== "c";
  }
  return isFactor ? `factor(${term})` : term;
}

/** One of Stata's terms, which may hold `#` and `##`. */
function interaction(term: string): string {
  const pieces = term.split(/(##?)/);
  const parts = pieces.map((piece, at) => (at % 2 ? piece : fromStata(piece, pieces.length > 1)));
  const [first, operator] = parts;
  const isPower =
    parts.length > 1 && !first.startsWith("factor(") && parts.every((part, at) => part === (at % 2 ? operator : first));
  if (!isPower) return parts.map((part) => (part === "##" ? "*" : part === "#" ? ":" : part)).join("");
  const powers = parts.filter((_, at) => at % 2 === 0).map((_, at) => (at === 0 ? first : `I(${first}^${at + 1})`));
  return operator === "##" ? powers.join(" + ") : powers.at(-1)!;
}

/** Says how to write a text with Stata's terms in it. */
export function stataAdvice(text: string): string {
  const written = text.replace(/[\p{L}_][\p{L}\p{N}_.]*(\s*##?\s*[\p{L}_][\p{L}\p{N}_.]*)*/gu, (term) =>
    interaction(term.replace(/\s/g, "")),
  );
  if (written.includes(LEAD))
    return "No term looks ahead as Stata's F. does. Put the later value in a column of its own.";
  if (written.includes("#")) return "For Stata's ## write *, for # write :, and for i.x write factor(x).";
  const base = /\bib\w+\./.test(text) ? " Its first level is the reference." : "";
  return `In Stata's sense that is: ${written}${base && "."}${base}`;
}
