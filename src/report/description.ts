import type { ColumnDescription } from "../data/describe/column.js";
import type { Description } from "../data/describe/describe.js";
import { listLabels } from "../data/table/labels.js";
import { spellWave } from "../data/table/periods.js";
import { sum } from "../numeric/arrays.js";
import { type Block, labelled, PAGE_WIDTH, table, wideTable } from "./layout.js";
import { ABSENT, formatCount, formatFixed, formatNumber } from "./numbers.js";
import { printable } from "./printable.js";

const MOST_TRANSITION_TABLES = 12;
const PATTERN_WIDTH = 72;

const TYPES: Record<ColumnDescription["type"], string> = {
  number: "number",
  "two-valued": "two-valued",
  categories: "categories",
  date: "date",
  "stray-text": "stray text",
  empty: "empty",
};

function clipped(value: string | number, width = 24): string {
  const text = printable(String(value));
  return text.length > width ? `${text.slice(0, width - 3)}...` : text;
}

function short(value: number): string {
  return String(Number.isSafeInteger(value) ? value : Number(value.toPrecision(6)));
}

function percent(count: number, total: number): string {
  return total > 0 ? formatFixed((100 * count) / total, 1) : ABSENT;
}

function shapeLines(found: Description): Block {
  const { rowsPerUnit: rows, nUnits, nRows } = found;
  const waves = found.waves.map((wave) => spellWave(wave, found.period));
  const listed = waves.length <= 10 ? waves : [...waves.slice(0, 3), "...", waves[waves.length - 1]];
  const spacing = found.unevenlySpaced ? ", unevenly spaced" : "";
  const balance = found.balanced
    ? "balanced: every unit has a row at every wave"
    : `unbalanced: ${percent(nRows, nUnits * waves.length)}% of the possible rows; ` +
      `${formatCount(found.nWithGaps, "unit")} with gaps, ${found.nSeenOnce} seen once`;
  const entries: [string, string][] = [
    ["Units", `${found.id}, read as ${found.idType === "number" ? "numbers" : "text"}`],
    ["Waves", `${found.time} ${listed.map((wave) => clipped(wave)).join(", ")}${spacing}`],
    ["Balance", balance],
  ];
  if (!found.balanced)
    entries.push(["Rows per unit", `${rows.min} to ${rows.max}, median ${rows.median}, mean ${rows.mean.toFixed(1)}`]);
  if (found.where) entries.push(["Where", `${found.where}, which removes ${formatCount(found.nExcluded, "row")}`]);
  return labelled(entries);
}

function levelName({ value, label }: NonNullable<ColumnDescription["levels"]>[number]): string {
  return label === undefined ? String(value) : `${value} ${label}`;
}

function valuesOf({ type, stray, levels = [], nLevels = 0, variation, suspiciousCodes }: ColumnDescription): string {
  if (stray) return `numbers, but "${clipped(stray.text)}" at ${stray.place}`;
  const codes = suspiciousCodes ? ` (suspicious: ${listLabels(suspiciousCodes, 3)})` : "";
  if (type === "number" && variation && nLevels !== 1 && !levels.some(({ label }) => label))
    return `${short(variation.overall.min)} to ${short(variation.overall.max)}${codes}`;
  const listed = levels.map((level) => clipped(levelName(level))).join(", ");
  if (!listed) return nLevels > 0 ? formatCount(nLevels, "distinct value") : "";
  return (nLevels > 2 ? `${nLevels}: ` : "") + listed + codes;
}

function columnTable({ columns }: Description): Block {
  if (columns.length === 0) return [];
  const rows = columns.map((column) => [
    clipped(column.name, 32),
    TYPES[column.type],
    String(column.nMissing),
    column.variesWithin ? "yes" : "no",
  ]);
  const values = ["Values", ...columns.map(valuesOf)];
  const lines = table(["Column", "Read as", "Missing", "Changes"], rows);
  return lines.map((line, i) => clipped(`${line}  ${values[i]}`.trimEnd(), PAGE_WIDTH));
}

/** Too many waves for a character each are shown as stretches. */
function patternText(pattern: string, waves: Description["waves"]): string {
  if (pattern.length <= PATTERN_WIDTH) return pattern;
  const stretches = [...pattern.matchAll(/1+/g)].map(({ index, 0: run }) =>
    run.length === 1 ? waves[index] : `${waves[index]} to ${waves[index + run.length - 1]}`,
  );
  return clipped(listLabels(stretches, 3), PATTERN_WIDTH);
}

function patternTable({ balanced, patterns, nPatterns, nUnits, waves, period }: Description): Block {
  if (balanced) return [];
  const row = (label: string, count: number): string[] => [label, String(count), percent(count, nUnits)];
  const rows = patterns.map((each) =>
    row(
      patternText(
        each.pattern,
        waves.map((wave) => spellWave(wave, period)),
      ),
      each.nUnits,
    ),
  );
  const rest = nUnits - sum(patterns.map((each) => each.nUnits));
  if (rest > 0) rows.push(row(formatCount(nPatterns - patterns.length, "other pattern"), rest));
  return table([waves.length <= PATTERN_WIDTH ? "Waves seen (1) and missed (.)" : "Waves seen", "Units", "%"], rows);
}

function variationTable({ columns }: Description): Block {
  const rows = columns.flatMap(({ name, variation, levels, variesWithin }) => {
    if (!variation) return [];
    const { mean, overall, between, within } = variation;
    const later = levels?.[1]?.value;
    const label = typeof later === "string" ? `${clipped(name)}[${clipped(later, 16)}]` : clipped(name, 32);
    const values = [mean, overall.sd, between.sd, variesWithin ? within.sd : 0];
    return [[label, ...values.map((value) => formatNumber(value ?? NaN))]];
  });
  return rows.length > 0 ? table(["Variation", "Mean", "SD overall", "SD between", "SD within"], rows) : [];
}

function transitionTable({ name, levels = [], transitions = [] }: ColumnDescription): Block {
  const labels = levels.map((level) => clipped(levelName(level), 16));
  const rows = transitions.map((counts, from) => {
    const total = sum(counts);
    return [labels[from], ...counts.map((count) => percent(count, total)), String(total)];
  });
  return [
    `Transitions of ${name} to the next wave, in % of each row`,
    ...wideTable(["From", ...labels, "Pairs"], rows),
  ];
}

function transitionTables({ columns }: Description): Block[] {
  const moving = columns.filter(({ transitions }) => transitions?.some((counts) => sum(counts) > 0));
  const rest = moving.slice(MOST_TRANSITION_TABLES).map(({ name }) => clipped(name));
  const note = rest.length > 0 ? [`The JSON also has the transitions of ${listLabels(rest, 3)}.`] : [];
  return [...moving.slice(0, MOST_TRANSITION_TABLES).map(transitionTable), note];
}

export function descriptionBlocks(found: Description): Block[] {
  const { nUnits, waves, nRows } = found;
  return [
    [
      `A panel of ${formatCount(nUnits, "unit")}, ${formatCount(waves.length, "wave")} and ${formatCount(nRows, "row")}`,
    ],
    shapeLines(found),
    columnTable(found),
    patternTable(found),
    variationTable(found),
    ...transitionTables(found),
  ];
}
