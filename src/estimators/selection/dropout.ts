import { judgeRank } from "../../data/frame/design/rank.js";
import type { DesignColumn, Frame } from "../../data/frame/types.js";
import type { Panel } from "../../data/panel/panel.js";
import type { FitOptions } from "../../fit/options.js";
import type { Warning } from "../../numeric/errors.js";
import type { Runner } from "../../numeric/runner.js";
import { chiSquaredTail } from "../../numeric/special.js";
import { complexSampling } from "../../result/sampling.js";
import { type History, upToFirstMiss, type Visit } from "./history.js";
import type { SelectionOptions } from "./options.js";
import { AFTER_MISS } from "./participation.js";
import { readSample, type SelectionSample } from "./sample.js";
import { fitStage, influences, robustEstimates, type Stage } from "./stage.js";

/** The level at which a missed wave is held to change the chance of taking part in the next. */
const LEVEL = 0.01;
/** To drop this share of the responses widens the errors by about 5%. */
const FEW_RETURNS = 0.1;

/** The share of the responses that follow a missed wave. A frequency weight counts as that many units. */
function shareOfReturns({ visits }: History, { units, weights }: Frame): number {
  const count = (own: Visit[]): number => own.filter(({ participates }) => participates).length;
  let [before, all] = [0, 0];
  units.forEach((unit, u) => {
    before += (weights?.[u] ?? 1) * count(upToFirstMiss(visits[unit]));
    all += (weights?.[u] ?? 1) * count(visits[unit]);
  });
  return 1 - before / all;
}

/**
 * Whether the probit needs an intercept of its own after a missed wave, by the likelihood ratio: a Wald test fails
 * where next to nobody returns. Under complex sampling the ratio is divided by that intercept's design effect.
 */
async function dependsOnMiss(probit: Stage, options: FitOptions, runner: Runner): Promise<boolean> {
  const { main, panel, rows } = probit.frame;
  const values = panel.columns.get(AFTER_MISS) as Float64Array;
  const added: DesignColumn = { name: AFTER_MISS, term: AFTER_MISS, values, usesResponse: false, inUnitEffect: false };
  const columns = [...main.columns, added];
  const statuses = judgeRank(
    columns.map((column) => column.values),
    rows,
    main.intercept,
  );
  if (statuses.at(-1) !== "kept") return false;
  const frame = { ...probit.frame, main: { ...main, columns } };
  const wider = await fitStage(frame, options, runner);
  const at = wider.coefficients.findIndex(({ term }) => term === AFTER_MISS);
  const { se } = wider.coefficients[at];
  const designEffect =
    se && complexSampling(options) ? (robustEstimates(wider, frame, influences(wider))[at].se! / se) ** 2 : 1;
  const statistic = 2 * Math.max(0, wider.maximum.value - probit.maximum.value);
  return chiSquaredTail(statistic / Math.max(1, designEffect), 1) < LEVEL;
}

/**
 * Settles the kind of drop-out, and fits its probit. The `returning` probit takes a unit that has missed a wave to be
 * like any other. Where the data deny that, `absorbing` still holds, as it needs no model of who returns; so it is the
 * default if it loses few responses.
 */
export async function fitParticipation(
  data: Panel,
  given: SelectionOptions,
  ofOutcome: FitOptions,
  runner: Runner,
): Promise<{ sample: SelectionSample; probit: Stage; warnings: Warning[] }> {
  const sample = readSample(data, given, ofOutcome);
  const { history, participation } = sample;
  const probit = await fitStage(participation.frame, participation.options, runner);
  if (history.dropout === "absorbing" || !(await dependsOnMiss(probit, participation.options, runner)))
    return { sample, probit, warnings: [] };
  if (given.dropout === undefined && shareOfReturns(history, participation.everyone) < FEW_RETURNS)
    return fitParticipation(data, { ...given, dropout: "absorbing" }, ofOutcome, runner);
  const message =
    "A missed wave changes the chance of taking part in the next, which the participation terms do not allow for, so the correction may be biased. " +
    "Add lag(participates) to them, or set dropout to absorbing.";
  return { sample, probit, warnings: [{ code: "state-dependent-participation", message }] };
}
