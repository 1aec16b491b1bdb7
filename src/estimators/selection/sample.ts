import { parseFormula } from "../../data/formula/parse.js";
import { buildFrame } from "../../data/frame/frame.js";
import type { Dropped, Frame } from "../../data/frame/types.js";
import type { Panel } from "../../data/panel/panel.js";
import type { FitOptions } from "../../fit/options.js";
import { frameRequest } from "../../fit/specify.js";
import { type History, readHistory, withoutReturns } from "./history.js";
import type { SelectionOptions } from "./options.js";
import { buildParticipation, type ParticipationData } from "./participation.js";
import { AFTER_DROPOUT } from "./result.js";

/** An offset of 0, which is missing at a row that has no correction: that row still serves as a lag. */
const CORRECTED = "(corrected)";

/** The data as the two stages see them. */
export interface SelectionSample {
  history: History;
  participation: ParticipationData;
  /** The outcome's, without the correction terms. */
  frame: Frame;
}

/** The rows that have a response, whether or not their covariates let them be modelled. */
function observedRows(data: Panel, options: FitOptions): Set<number> {
  const responses = parseFormula(options.formula).responses.map(({ written, declaredFactor }) =>
    declaredFactor ? `factor(${written})` : written,
  );
  const bare = { ...options, formula: `${responses.join(" + ")} ~ 1`, weights: undefined, cluster: undefined };
  return new Set(buildFrame(data, frameRequest(bare)).rows);
}

/** A row that was at risk, but is not in the probit, has a selected error and no A2. It is left out. */
function outcomeFrame(data: Panel, options: FitOptions, { lacking }: ParticipationData): Frame {
  const whole = buildFrame(data, { ...frameRequest(options), sequential: true });
  const offset = new Float64Array(data.nRows);
  lacking.forEach((waves, unit) => {
    for (let row = data.start[unit]; row < data.start[unit + 1]; row++)
      if (waves.includes(data.wave[row])) offset[row] = NaN;
  });
  if (whole.rows.every((row) => offset[row] === 0)) return whole;
  const frame = buildFrame(
    { ...data, columns: new Map(data.columns).set(CORRECTED, offset) },
    { ...frameRequest({ ...options, formula: `${options.formula} + offset(\`${CORRECTED}\`)` }), sequential: true },
  );
  const dropped = frame.dropped.map((each) =>
    each.reason.includes(CORRECTED)
      ? { ...each, reason: "the participation model lacks them, so they have no correction" }
      : each,
  );
  return { ...frame, request: whole.request, dropped };
}

export function readSample(data: Panel, given: SelectionOptions, options: FitOptions): SelectionSample {
  const observed = observedRows(data, options);
  const history = readHistory(data, observed, given.dropout);
  const kept = withoutReturns(data, observed, history);
  const participation = buildParticipation(data, history, given);
  const frame = outcomeFrame(kept, options, participation);
  const count = data.nRows - kept.nRows;
  const returns: Dropped[] = count > 0 ? [{ what: "rows", count, reason: AFTER_DROPOUT }] : [];
  const ofProbit = participation.frame.dropped.map((each) => ({
    ...each,
    reason: `in the participation model, ${each.reason}`,
  }));
  return { history, participation, frame: { ...frame, dropped: [...frame.dropped, ...returns, ...ofProbit] } };
}
