import { PanelmixError } from "../../numeric/errors.js";
import type { Column } from "./column.js";
import { listLabels } from "./labels.js";
import { fromStata, stataAdvice } from "./stata-terms.js";

/** Insertions, deletions, substitutions and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const current = [i];
    for (let j = 1; j <= b.length; j++) {
      current[j] = Math.min(previous[j] + 1, current[j - 1] + 1, previous[j - 1] + Number(a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1])
        current[j] = Math.min(current[j], older[j - 2] + 1);
    }
    older = previous;
    previous = current;
  }
  return previous[b.length];
}

/** Whether two near names are likely to be two things, as are `x1` and `x2`, `age` and `age2`, or `male` and `female`. */
function differInMeaning(a: string, b: string): boolean {
  const digits = (name: string): string => name.replace(/\D/g, "");
  return digits(a) !== digits(b) || (a !== b && (a.endsWith(b) || b.endsWith(a)));
}

/** The candidate that `name` is most likely a mistyping of, if any is close. */
export function closest(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let limit = Math.min(3, Math.floor((name.length + 1) / 3));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - name.length) > limit) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance > limit || differInMeaning(name.toLowerCase(), candidate.toLowerCase())) continue;
    best = candidate;
    limit = distance - 1;
  }
  return best;
}

/** The named column, or an error that suggests the one that was meant. */
export function findColumn(columns: Map<string, Column>, name: string): Column {
  const column = columns.get(name) ?? [...columns].find(([each]) => each.normalize() === name.normalize())?.[1];
  if (column) return column;
  const term = fromStata(name);
  const guess = closest(name, columns.keys());
  let remedy = guess ? `Did you mean "${guess}"?` : `The columns are ${listLabels([...columns.keys()], 20)}.`;
  if (term !== name && columns.has(name.slice(name.lastIndexOf(".") + 1))) remedy = stataAdvice(name);
  throw new PanelmixError("unknown-column", `There is no column "${name}". ${remedy}`);
}
