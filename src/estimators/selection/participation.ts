import { callsAny, type Expression } from "../../data/formula/expression.js";
import { columnsOf, LAGS } from "../../data/formula/inspect.js";
import { parseFormula, parseSide } from "../../data/formula/parse.js";
import { buildFrame } from "../../data/frame/frame.js";
import type { Dropped, Frame } from "../../data/frame/types.js";
import type { Panel } from "../../data/panel/panel.js";
import type { Column } from "../../data/table/column.js";
import { listLabels } from "../../data/table/labels.js";
import { findColumn } from "../../data/table/suggest.js";
import { isMissing } from "../../data/table/table.js";
import type { FitOptions } from "../../fit/options.js";
import { frameRequest } from "../../fit/specify.js";
import { range } from "../../numeric/arrays.js";
import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { type History, type Visit, withRows } from "./history.js";
import type { SelectionOptions } from "./options.js";

const RESPONSE = "participates";
/** An offset of 0, which is missing at an entry that is not modelled: that row still serves as a lag. */
const AT_RISK = "(at risk)";
/** Gives a modelled entry its own intercept, since to join a panel is not the same as to stay in it. */
const ENTRY = "(entry)";
/** 1 at a wave that follows a missed one (Arminger 1992, eq. 60). Its coefficient is −∞ if drop-out is absorbing. */
export const AFTER_MISS = "(missed)";
/** Where fewer than this share of the units miss their first wave, its A2 is under 0.03 and may be taken as 0. */
const FEW_MISS_ENTRY = 0.01;

/** The probit of taking part, ready to be fitted. Its panel has the data's units, and a row for each visit. */
export interface ParticipationData {
  frame: Frame;
  options: FitOptions;
  /** Every unit that either stage may use, with its weight and cluster. */
  everyone: Frame;
  /** By unit: the positions of the waves at which it was at risk, but which the probit lacks. */
  lacking: number[][];
  warnings: Warning[];
}

export function participationColumns({ participation }: SelectionOptions): string[] {
  return [...new Set(parseSide(participation).terms.flatMap((term) => term.flatMap((v) => columnsOf(v.expression))))];
}

export function responseVariables({ formula }: SelectionOptions): string[] {
  return parseFormula(formula).responses.flatMap(({ expression }) => columnsOf(expression));
}

function checkTerms(data: Panel, options: SelectionOptions): void {
  for (const name of participationColumns(options)) if (name !== RESPONSE) findColumn(data.columns, name);
  const outcomes = responseVariables(options);
  const readsNow = (expression: Expression): boolean =>
    expression.kind === "call"
      ? ![...LAGS, "first", "at"].includes(expression.name) && expression.args.some(readsNow)
      : columnsOf(expression).some((name) => outcomes.includes(name) || name === RESPONSE);
  const circular = parseSide(options.participation)
    .terms.flat()
    .find(({ expression }) => readsNow(expression));
  if (!circular) return;
  throw new PanelmixError(
    "bad-formula",
    `Option participation has ${circular.name}, which is known only once a unit takes part. Remove it: the correction itself allows for drop-out that depends on the response.`,
  );
}

/** Fills each gap with the unit's last value, in place. Returns how many, or 0 if no unit's value ever changes. */
function carryForward(column: Column, visits: Visit[], { start }: Panel): number {
  const cells: Record<number, number | string | null> = column;
  let filled = 0;
  let changes = false;
  for (let unit = 0; unit + 1 < start.length; unit++) {
    for (let row = start[unit] + 1; row < start[unit + 1]; row++) {
      if (isMissing(cells[row - 1])) continue;
      if (visits[row].recorded && !isMissing(cells[row])) changes ||= cells[row] !== cells[row - 1];
      else [cells[row], filled] = [cells[row - 1], filled + 1];
    }
  }
  return changes ? filled : 0;
}

/** A row for each visit. An absent row copies the last one, less its responses. */
function visitPanel(data: Panel, { visits }: History, outcomes: string[], entryAtRisk: boolean): Panel {
  const flat = visits.flat();
  const rows = visits.map((own) => own.map(({ row }) => row));
  const wave = Int32Array.from(flat, (visit) => visit.wave);
  const panel = { ...withRows(data, rows), wave, lines: null, nExcluded: 0 };
  const { columns } = panel;
  const times = flat.map((visit) => data.waves[visit.wave]);
  columns.set(data.time, typeof times[0] === "number" ? Float64Array.from(times, Number) : times.map(String));
  for (const column of outcomes.map((name) => columns.get(name)!)) {
    flat.forEach(({ recorded }, row) => {
      if (!recorded) column[row] = column instanceof Float64Array ? NaN : null;
    });
  }
  const entry = Float64Array.from(visits.flatMap((own) => own.map((_, t) => Number(t === 0))));
  const atRisk = entry.map((isEntry) => (isEntry && !entryAtRisk ? NaN : 0));
  const participates = Float64Array.from(flat, (visit) => Number(visit.participates));
  const afterMiss = entry.map((isEntry, row) => Number(!isEntry && !flat[row - 1].participates));
  columns.set(RESPONSE, participates).set(ENTRY, entry).set(AT_RISK, atRisk).set(AFTER_MISS, afterMiss);
  return panel;
}

/** Carries the covariates, weights and clusters into the waves that lack them. */
function fillGaps(panel: Panel, { visits }: History, options: SelectionOptions): Warning[] {
  const flat = visits.flat();
  const fixed = [panel.time, RESPONSE, ...responseVariables(options)];
  const carried = [...participationColumns(options), options.weights, options.cluster].flatMap((name) => {
    const column = name !== undefined && !fixed.includes(name) && panel.columns.get(name);
    const count = column ? carryForward(column, flat, panel) : 0;
    return count > 0 ? [`${name} (${count} times)`] : [];
  });
  if (carried.length === 0) return [];
  const message =
    `Where a row or a value is absent, participation covariates kept their last value: ${listLabels(carried)}. ` +
    "They change over time, so the probit and the correction may be biased. Give rows with a missing response and the true values, or use their lags.";
  return [{ code: "carried-forward", message }];
}

/** By unit: the rows at which it is at risk, but which the frame lacks. */
function lackingRows({ panel, rows }: Frame): number[][] {
  const atRisk = panel.columns.get(AT_RISK) as Float64Array;
  const modelled = new Set(rows);
  return panel.ids.map((_, unit) =>
    range(panel.start[unit + 1] - panel.start[unit])
      .map((at) => panel.start[unit] + at)
      .filter((row) => atRisk[row] === 0 && !modelled.has(row)),
  );
}

/**
 * Under absorbing drop-out a unit is seen later only if it stayed through a wave that the probit lacks, and nothing
 * corrects for that. So its history ends at that wave, unless this would take most of the probit's rows.
 */
function endedAtGaps(frame: Frame, gaps: number[][]): { frame: Frame; warnings: Warning[] } {
  const { panel, rows, request } = frame;
  const atRisk = (panel.columns.get(AT_RISK) as Float64Array).slice();
  gaps.forEach((own, unit) => own.length > 0 && atRisk.fill(NaN, own[0], panel.start[unit + 1]));
  const count = rows.filter((row) => Number.isNaN(atRisk[row])).length;
  if (count === 0) return { frame, warnings: [] };
  if (2 * count > rows.length) {
    const message =
      "Most units stayed through a wave at which a participation term is missing, and the correction cannot allow for that, so it may be biased. Use terms that are known at every wave at risk.";
    return { frame, warnings: [{ code: "incomplete-history", message }] };
  }
  const ended = buildFrame({ ...panel, columns: new Map(panel.columns).set(AT_RISK, atRisk) }, request);
  const dropped: Dropped[] = [
    ...frame.dropped.filter(({ what }) => what === "rows"),
    { what: "rows", count, reason: "they follow a wave at which a term is missing" },
    ...ended.dropped.filter(({ what }) => what !== "rows"),
  ];
  return { frame: { ...ended, panel, dropped }, warnings: [] };
}

export function buildParticipation(data: Panel, history: History, given: SelectionOptions): ParticipationData {
  checkTerms(data, given);
  const { participation, weights, weightType, cluster, maxIterations, tolerance } = given;
  const hasLags = parseSide(participation).terms.some((term) => term.some((v) => callsAny(v.expression, LAGS)));
  // A lag leaves no entry to model.
  const entry = history.entryModelled && !hasLags ? ` + \`${ENTRY}\`` : "";
  const missEntry = history.visits.filter(([first]) => !first.participates).length / history.visits.length;
  const panel = visitPanel(data, history, responseVariables(given), entry !== "" || missEntry >= FEW_MISS_ENTRY);
  const carried = fillGaps(panel, history, given);
  const shared = { link: "probit", weights, weightType, cluster, maxIterations, tolerance } as const;
  const formula = `${RESPONSE} ~ ${participation.replace(/^~/, "")}${entry} + offset(\`${AT_RISK}\`)`;
  const whole = buildFrame(panel, frameRequest({ ...shared, formula }));
  const { frame, warnings } = endedAtGaps(whole, history.dropout === "absorbing" ? lackingRows(whole) : []);
  const repeated = frame.start.some((end, unit) => unit > 0 && end - frame.start[unit - 1] > 1);
  return {
    frame: withoutOwnNotes(frame),
    options: { ...shared, formula, latent: repeated ? "normal" : "none" },
    everyone: buildFrame(panel, frameRequest({ ...shared, formula: `${RESPONSE} ~ 1` })),
    lacking: lackingRows(frame).map((rows) => rows.map((row) => panel.wave[row])),
    warnings: [...carried, ...warnings],
  };
}

/** The user wrote neither the offset nor the entry's term, and is not told when they drop something. */
function withoutOwnNotes(frame: Frame): Frame {
  const dropped = frame.dropped.filter(
    ({ what, reason, names }) =>
      what !== "units" && !reason.includes(AT_RISK) && !names?.every((name) => name.includes(ENTRY)),
  );
  return { ...frame, dropped, warnings: frame.warnings.filter(({ message }) => !message.includes(ENTRY)) };
}
