import { PanelmixError } from "../../numeric/errors.js";
import { listLabels } from "../table/labels.js";
import { closest } from "../table/suggest.js";

/** A column's name, read as a stub and a wave: `y_w2` is `y`, the joint `_w`, and 2. */
interface Reading {
  column: string;
  stub: string;
  joint: string;
  wave: number;
}

/** By stub and then wave: the column that holds it. */
export type WideLayout = Map<string, Map<number, string>>;

const WORD = "(?:wave|w|time|t|year|yr|round|r)";
const JOINT = new RegExp(`(?:[_. -]${WORD}[_. ]?|[_. -])$`, "i");
const SUFFIX = new RegExp(`^([_. -]?(?:${WORD}[_. ]?)?)(\\d{1,9})$`, "i");

function isYear({ wave }: Reading): boolean {
  return wave >= 1800 && wave < 2200;
}

function hasWord({ joint }: Reading): boolean {
  return /[a-z]/i.test(joint);
}

function ambiguous(problem: string, stub: string): PanelmixError {
  const remedy = `Option stubs settles it: name the variables that change from wave to wave, such as ${stub}.`;
  return new PanelmixError("ambiguous-wide", `${problem} ${remedy}`);
}

function columnsOf(family: Reading[]): string {
  const names = family.map(({ column }) => column);
  return listLabels(names, 4);
}

function familiesOf(readings: Reading[]): Reading[][] {
  const families = new Map<string, Reading[]>();
  for (const reading of readings) {
    if (!families.has(reading.stub)) families.set(reading.stub, []);
    families.get(reading.stub)!.push(reading);
  }
  return [...families.values()];
}

/** Years are the best evidence of waves, then a word such as `_w2`. Beside either, `x1` merely ends in a digit. */
function bestEvidence(readings: Reading[], leastWaves: number): Reading[][] {
  for (const test of [isYear, hasWord, () => true]) {
    const families = familiesOf(readings.filter(test));
    if (families.some((family) => family.length >= 2)) return families.filter(({ length }) => length >= leastWaves);
  }
  return leastWaves > 1 ? [] : familiesOf(readings);
}

function guessReading(column: string): Reading[] {
  const digits = /(?<!\d)\d{1,9}$/.exec(column)?.[0];
  if (!digits) return [];
  const stem = column.slice(0, -digits.length);
  const joint = JOINT.exec(stem)?.[0] ?? "";
  const stub = stem.slice(0, stem.length - joint.length);
  return stub ? [{ column, stub, joint, wave: Number(digits) }] : [];
}

/** Whether a family's numbers are surely the waves of the longest one, rather than a list such as `child1, child2`. */
function sharesWaves(family: Reading[], longest: Reading[]): boolean {
  const waves = new Set(longest.map(({ wave }) => wave));
  const nShared = family.filter(({ wave }) => waves.has(wave)).length;
  if (family.every(isYear) || family.every(hasWord)) return nShared > 0;
  if (nShared < family.length || family[0].joint !== longest[0].joint) return false;
  const countsFromOne = family.every(({ wave }) => wave >= 1 && wave <= family.length);
  return family.length === longest.length || !countsFromOne;
}

function guessFamilies(columns: string[]): Reading[][] {
  const families = bestEvidence(columns.flatMap(guessReading), 2);
  if (families.length === 0) {
    throw new PanelmixError(
      "not-wide",
      `No columns are named like y1987, y1988 or y_1, y_2 among ${listLabels(columns)}. ` +
        "If there is a row for each unit and wave, the data are not wide. If there is one wave, name the stubs.",
    );
  }
  const longest = families.reduce((best, family) => (family.length > best.length ? family : best));
  const doubtful = families.find((family) => family !== longest && !sharesWaves(family, longest));
  if (!doubtful) return families;
  const problem = `Cannot tell whether the waves are numbered by ${columnsOf(longest)}, by ${columnsOf(doubtful)}, or by both.`;
  throw ambiguous(problem, `${longest[0].stub} or ${doubtful[0].stub}`);
}

function readAs(column: string, stub: string): Reading[] {
  const match = column.startsWith(stub) ? SUFFIX.exec(column.slice(stub.length)) : null;
  return match ? [{ column, stub, joint: match[1], wave: Number(match[2]) }] : [];
}

/** Whether any column is this stub followed by a wave. */
export function hasStub(columns: string[], stub: string): boolean {
  return columns.some((column) => readAs(column, stub).length > 0);
}

/** With the stubs `x` and `x1`, `x11` has two readings. The one whose wave other columns have is taken. */
function readNamed(columns: string[], stubs: string[]): Reading[] {
  const choices = columns.map((column) => stubs.flatMap((stub) => readAs(column, stub)));
  const sure = new Set(choices.flatMap((readings) => (readings.length === 1 ? [readings[0].wave] : [])));
  return choices.flatMap((readings) => {
    if (readings.length < 2) return readings;
    const likely = readings.filter((reading) => sure.has(reading.wave) || isYear(reading));
    if (likely.length === 1) return likely;
    const [{ column, stub }, other] = readings;
    const message = `Column "${column}" may belong to the stub ${stub} or to ${other.stub}. Put _ before the wave in its name.`;
    throw new PanelmixError("ambiguous-wide", message);
  });
}

function namedFamilies(columns: string[], stubs: string[]): Reading[][] {
  const readings = readNamed(columns, stubs);
  const hasYears = familiesOf(readings.filter(isYear)).some((family) => family.length >= 2);
  const families = hasYears ? bestEvidence(readings, 1) : familiesOf(readings).flatMap((own) => bestEvidence(own, 1));
  const lacking = stubs.find((stub) => !families.some((family) => family[0].stub === stub));
  if (lacking === undefined) return families;
  const others = new Set(columns.flatMap(guessReading).map(({ stub }) => stub));
  others.delete(lacking);
  const guess = closest(lacking, others);
  const remedy = guess ? `Did you mean "${guess}"?` : `The columns are ${listLabels(columns, 20)}.`;
  const wave = families[0]?.[0].wave ?? 1;
  const message = `No column is the stub "${lacking}" followed by a wave, as in ${lacking}${wave}. ${remedy}`;
  throw new PanelmixError("unknown-stub", message);
}

function byWave(family: Reading[]): Map<number, string> {
  const columns = new Map<number, string>();
  for (const { column, stub, wave } of family) {
    if (columns.has(wave)) {
      const message = `Columns "${columns.get(wave)}" and "${column}" are both ${stub} at wave ${wave}. Rename one.`;
      throw new PanelmixError("ambiguous-wide", message);
    }
    columns.set(wave, column);
  }
  return columns;
}

/** Settles which columns of a wide table are one variable at several waves. */
export function wideLayout(columns: string[], stubs?: string[]): WideLayout {
  const families = stubs ? namedFamilies(columns, [...new Set(stubs)]) : guessFamilies(columns);
  return new Map(families.map((family) => [family[0].stub, byWave(family)]));
}
