import type { Column } from "./column.js";
import { isNumberText } from "./numeric-text.js";

/** What a numeric column's codes stand for, as in Stata. Some codes may have no label, and two may share one. */
export type ValueLabels = ReadonlyMap<number, string>;

const labelsByColumn = new WeakMap<Column, ValueLabels>();

export function valueLabelsOf(column: Column): ValueLabels | undefined {
  return labelsByColumn.get(column);
}

/** Attaches labels to this very array, and returns it. A copy needs them attached again. */
export function withValueLabels<T extends Column>(column: T, labels: ValueLabels | undefined): T {
  if (labels?.size) labelsByColumn.set(column, labels);
  return column;
}

/**
 * A distinct name for each code: its label, followed by the code where the label is shared or could be taken for
 * another code. A name depends on the labels alone, so that every subset of the rows gives the same one.
 */
export function nameCodes(codes: readonly number[], labels: ValueLabels): string[] {
  const uses = new Map<string, number>();
  for (const label of labels.values()) uses.set(label, (uses.get(label) ?? 0) + 1);
  return codes.map((code) => {
    const label = labels.get(code);
    if (label === undefined || label === String(code)) return String(code);
    const mimicsAnother = labels.has(Number(/ \((-?\d+)\)$/.exec(label)?.[1]));
    return uses.get(label)! > 1 || isNumberText(label) || mimicsAnother ? `${label} (${code})` : label;
  });
}

/** The codes that a user's text stands for: those with that label or name, or else the number that it spells. */
export function codesNamed(text: string, labels: ValueLabels): number[] {
  const codes = [...labels.keys()];
  const names = nameCodes(codes, labels);
  const found = codes.filter((code, index) => labels.get(code) === text || names[index] === text);
  return found.length === 0 && isNumberText(text) ? [Number(text)] : found;
}

/** The code behind each level that `nameCodes` named, or that is a code itself. */
export function codesOfLevels(levels: readonly string[], labels: ValueLabels): number[] {
  const codes = [...labels.keys()];
  const byName = new Map(nameCodes(codes, labels).map((name, index) => [name, codes[index]]));
  return levels.map((level) => byName.get(level) ?? Number(level));
}
