import { range } from "../../numeric/arrays.js";
import { columnsOf } from "../formula/inspect.js";
import { parseVariable } from "../formula/parse.js";
import { buildFrame } from "../frame/frame.js";
import { specify } from "../frame/parsed-request.js";
import { absorbingPositions } from "../frame/rows/absorbing.js";
import type { Frame } from "../frame/types.js";
import type { Panel } from "../panel/panel.js";
import type { Label } from "../table/labels.js";
import { isMissing, takeRows } from "../table/table.js";
import { expandWeights } from "./expand-weights.js";
import { setCell } from "./future.js";
import { type Continuation, continuationOf } from "./known-ahead.js";

/** A panel in which no unit's record ends with its event, so that the draws alone decide when it comes. */
export interface PastEvents {
  panel: Panel;
  /** By row: 1 where the responses are stand-ins, and 2 if the row itself was added. */
  reopened: Uint8Array;
  /** How many units could not be followed to the end, and the columns whose later values are not known. */
  nStopped: number;
  unknown: string[];
}

/** A row of the longer panel. */
interface Slot {
  unit: number;
  source: number;
  wave: number;
  /** As in `reopened`. */
  kind: number;
  hasCovariates: boolean;
}

/** Whether units mostly go from one wave to the next. If each has dates of its own, nobody knows its next one. */
function sharesWaves({ start, wave, nRows, ids }: Panel): boolean {
  let next = 0;
  for (let unit = 0; unit < ids.length; unit++)
    for (let row = start[unit] + 1; row < start[unit + 1]; row++) next += Number(wave[row] === wave[row - 1] + 1);
  return 2 * next >= nRows - ids.length;
}

class Extension {
  readonly unknown = new Set<string>();
  nStopped = 0;
  private readonly continuations = new Map<string, Continuation>();
  private readonly covariates: string[];
  /** The columns of each response. */
  readonly outcomes: string[][];
  /** The waves at which some row is modelled. */
  private readonly asked: Set<number>;
  private readonly hasGrid: boolean;

  constructor(private readonly frame: Frame) {
    const { panel, request, rows } = frame;
    const { responses, requirements } = specify(request);
    this.outcomes = responses.map(({ expression }) => columnsOf(expression));
    const read = [
      ...requirements.flatMap(({ variable }) => columnsOf(variable.expression)),
      ...responses.flatMap((response) => response.request.trials ?? []),
    ];
    this.covariates = [...new Set(read)].filter(
      (name) => panel.columns.has(name) && !this.outcomes.flat().includes(name),
    );
    this.asked = new Set(rows.map((row) => panel.wave[row]));
    this.hasGrid = sharesWaves(panel);
  }

  private continuation(name: string): Continuation {
    const { panel, recipe } = this.frame;
    const column = panel.columns.get(name)!;
    const onward = continuationOf(column, panel);
    const factors = [recipe.main, ...Object.values(recipe.sides)].flatMap((design) => design.factors);
    if (!factors.some(({ variable }) => columnsOf(parseVariable(variable).expression).includes(name))) return onward;
    // A factor has coefficients only for the values that were modelled.
    const seen = new Set(Array.from(this.frame.rows, (row) => column[row]));
    return (unit, wave) => (seen.has(onward(unit, wave)) ? onward(unit, wave) : null);
  }

  /** A column's value at a row that follows an event. */
  cell(name: string, { unit, source, wave, kind }: Slot): Label | null {
    const own = this.frame.panel.columns.get(name)![source];
    if (kind === 1 && !isMissing(own)) return own;
    if (!this.continuations.has(name)) this.continuations.set(name, this.continuation(name));
    return this.continuations.get(name)!(unit, wave);
  }

  /** A unit's slots from its event on. Rows are added only if the event is its last. */
  slotsFrom(unit: number, event: number): Slot[] {
    const { start, wave, waves, time } = this.frame.panel;
    const end = start[unit + 1];
    const slot = (source: number, at: number, kind: number): Slot => ({
      unit,
      source,
      wave: at,
      kind,
      hasCovariates: true,
    });
    const later = range(end - event - 1).map((t) => slot(event + 1 + t, wave[event + 1 + t], 1));
    if (later.length === 0)
      for (let at = wave[event] + 1; at < waves.length; at++) if (this.asked.has(at)) later.push(slot(event, at, 2));
    let isStopped = false;
    for (const each of later) {
      const lacking = this.covariates.filter((name) => isMissing(this.cell(name, each)));
      if (each.kind === 2 && !this.hasGrid) lacking.push(time);
      each.hasCovariates = lacking.length === 0 && this.asked.has(each.wave);
      if (!this.asked.has(each.wave)) continue;
      for (const name of lacking) this.unknown.add(name);
      isStopped ||= lacking.length > 0;
      if (isStopped && each.kind === 2) {
        later.length = later.indexOf(each);
        break;
      }
    }
    this.nStopped += Number(isStopped);
    return [slot(event, wave[event], 1), ...later];
  }
}

/**
 * Puts each unit that entered an absorbing category back at risk: at its later rows or, if it has none, up to the last
 * wave. That needs covariates which are given, or which `continuationOf` can tell. Null if no unit has such an event.
 */
export function pastEvents(frame: Frame): PastEvents | null {
  const { panel, responses, units, rows } = frame;
  const exits = absorbingPositions(frame);
  const isEvent = (row: number): boolean => exits.some((exit, j) => exit >= 0 && responses[j].values[row] === exit);
  const isComplete = (row: number): boolean => responses.every(({ values }) => !Number.isNaN(values[row]));
  const standIn = exits.some((exit) => exit >= 0) ? rows.find((row) => !isEvent(row) && isComplete(row)) : undefined;
  if (standIn === undefined) return null;
  const extension = new Extension(frame);
  const firstModelled = new Map(Array.from(units, (unit, u) => [unit, rows[frame.start[u]]]));
  const start = new Int32Array(panel.start.length);
  const slots: Slot[] = [];
  panel.ids.forEach((_, unit) => {
    let row = panel.start[unit];
    for (; row < panel.start[unit + 1] && !(row >= firstModelled.get(unit)! && isEvent(row)); row++)
      slots.push({ unit, source: row, wave: panel.wave[row], kind: 0, hasCovariates: true });
    if (row < panel.start[unit + 1]) slots.push(...extension.slotsFrom(unit, row));
    start[unit + 1] = slots.length;
  });
  if (slots.every(({ kind }) => kind === 0)) return null;
  const sources = Int32Array.from(slots, ({ source }) => source);
  const columns = new Map([...panel.columns].map(([name, column]) => [name, takeRows(column, sources)]));
  for (const [name, column] of columns) {
    const response = extension.outcomes.findIndex((names) => names.includes(name));
    slots.forEach((slot, row) => {
      if (slot.kind === 0) return;
      const isLater = slots[row - 1]?.unit === slot.unit && slots[row - 1].kind > 0;
      if (response < 0) return void (isLater && setCell(column, row, extension.cell(name, slot)));
      if (isLater || (exits[response] >= 0 && !isMissing(column[row])))
        setCell(column, row, slot.hasCovariates ? panel.columns.get(name)![standIn] : null);
    });
  }
  const wave = Int32Array.from(slots, (slot) => slot.wave);
  return {
    panel: { ...panel, nRows: slots.length, start, wave, columns, lines: null },
    reopened: Uint8Array.from(slots, ({ kind }) => kind),
    nStopped: extension.nStopped,
    unknown: [...extension.unknown],
  };
}

/** The frame on which a parametric bootstrap draws: a unit for each that a weight counts, at risk for as long as can be. */
export function frameForDraws(frame: Frame): Frame {
  const expanded = expandWeights(frame);
  const longer = pastEvents(expanded);
  return longer ? buildFrame(longer.panel, expanded.request, expanded.recipe) : expanded;
}
