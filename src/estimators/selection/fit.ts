import { parseFormula } from "../../data/formula/parse.js";
import { buildFrame } from "../../data/frame/frame.js";
import type { Dropped, Frame } from "../../data/frame/types.js";
import { checkPanel, type Panel } from "../../data/panel/panel.js";
import { effectiveOptions, type FitOptions } from "../../fit/options.js";
import { frameRequest } from "../../fit/specify.js";
import { dynamicWarnings } from "../../fit/warnings.js";
import { searchSettings } from "../../model/settings.js";
import { range } from "../../numeric/arrays.js";
import { PanelmixError } from "../../numeric/errors.js";
import type { RunOptions } from "../../numeric/monitor.js";
import { Runner } from "../../numeric/runner.js";
import { withCovariance } from "../../result/coefficients.js";
import { completeFit } from "../../result/envelope.js";
import { checkOptions } from "../../result/option-rules.js";
import { bootstrapErrors, DEFAULT_REPLICATES } from "../../result/resampling.js";
import { countRows, sampleSizes, samplingDesign } from "../../result/sampling.js";
import type { ChiSquaredTest, Coefficient } from "../../result/types.js";
import { waldTest } from "../../result/wald.js";
import { designWarnings } from "../../result/warnings.js";
import { compareWithBalanced } from "./balanced.js";
import { selectionReplicate, warmStart } from "./bootstrap.js";
import { CORRECTIONS, withCorrections } from "./correction.js";
import { type History, readHistory, withoutReturns } from "./history.js";
import { type SelectionOptions, selectionRules } from "./options.js";
import { buildParticipation, type ParticipationData } from "./participation.js";
import type { SelectionFit } from "./result.js";
import { fitStage, type Stage } from "./stage.js";
import { about, selectionWarnings } from "./warnings.js";

/** The data as the two stages see them. */
interface SelectionSample {
  history: History;
  participation: ParticipationData;
  /** The outcome's, without the correction terms. */
  frame: Frame;
}

type Errors = Pick<SelectionFit, "coefficients" | "covariance" | "replicates" | "warnings">;

function outcomeOptions(given: SelectionOptions): FitOptions {
  if (given.se === "none" && given.replicates !== undefined)
    throw new PanelmixError("inapplicable-option", "Option replicates has no effect on se none. Remove one of them.");
  // The replicates are for the errors, and must not set off the engine's own bootstrap tests.
  return effectiveOptions({ ...given, latent: given.latent ?? "normal", replicates: undefined });
}

/** The rows that have a response, whether or not their covariates let them be modelled. */
function observedRows(data: Panel, options: FitOptions): Set<number> {
  const responses = parseFormula(options.formula).responses.map(({ written, declaredFactor }) =>
    declaredFactor ? `factor(${written})` : written,
  );
  const bare = { ...options, formula: `${responses.join(" + ")} ~ 1`, weights: undefined, cluster: undefined };
  return new Set(buildFrame(data, frameRequest(bare)).rows);
}

function readSample(data: Panel, given: SelectionOptions, options: FitOptions): SelectionSample {
  const observed = observedRows(data, options);
  const history = readHistory(data, observed, given.dropout);
  const kept = withoutReturns(data, observed, history);
  const frame = buildFrame(kept, frameRequest(options));
  const participation = buildParticipation(data, history, given);
  const count = data.nRows - kept.nRows;
  const returns: Dropped[] = count > 0 ? [{ what: "rows", count, reason: "they follow an absorbing drop-out" }] : [];
  const ofProbit = participation.frame.dropped.map((each) => ({
    ...each,
    reason: `in the participation model, ${each.reason}`,
  }));
  return { history, participation, frame: { ...frame, dropped: [...frame.dropped, ...returns, ...ofProbit] } };
}

/** Both stages' coefficients in one list, in the order of a replicate's. */
function joinCoefficients(outcome: Stage, probit: Stage): Coefficient[] {
  const second = outcome.coefficients.map((each) => {
    if (!CORRECTIONS.includes(each.term)) return each;
    const term = each.term.slice(1, -1);
    return { ...each, part: "correction", term, name: `correction.${each.name.replace(each.term, term)}` };
  });
  const first = probit.coefficients.map((each) => {
    const plain = (name: string): string => name.replace("`(entry)`", "(entry)");
    const name = `participation.${plain(each.name)}`;
    return { ...each, part: "participation", response: undefined, term: plain(each.term), name };
  });
  return [...second, ...first];
}

async function measureErrors(
  { participation: { everyone }, frame }: SelectionSample,
  { probit, outcome }: Record<"probit" | "outcome", Stage>,
  given: SelectionOptions,
  runner: Runner,
): Promise<Errors> {
  const estimated = joinCoefficients(outcome, probit);
  if (given.se === "none") return { ...withCovariance(estimated, null), replicates: 0, warnings: [] };
  const { method, seed } = searchSettings(given);
  const context = {
    frames: { probit: probit.frame, outcome: frame },
    starts: { probit: warmStart(probit), outcome: warmStart(outcome) },
    units: everyone.units,
    design: samplingDesign(everyone),
    method,
    seed,
  };
  const tasks = range(given.replicates ?? DEFAULT_REPLICATES);
  const { coefficients, covariance, draws, warnings } = bootstrapErrors(
    estimated,
    await runner.map(selectionReplicate, context, tasks, "bootstrap"),
    (names) =>
      `In some bootstrap samples ${names} ran far out, so the data say little of them. Their errors describe the other samples.`,
  );
  return { coefficients, covariance, replicates: draws.length, warnings };
}

function jointTest({ coefficients, covariance }: Errors): ChiSquaredTest | undefined {
  const at = range(coefficients.length).filter((j) => coefficients[j].part === "correction");
  if (at.some((j) => coefficients[j].se === null)) return undefined;
  return waldTest(
    at.map((j) => coefficients[j].estimate),
    Float64Array.from(at.flatMap((i) => at.map((j) => covariance![i][j]!))),
  );
}

function describeProbit({ frame, maximum }: Stage, history: History, nComplete: number): SelectionFit["participation"] {
  const nMissed = countRows(frame, (row) => frame.responses[0].values[row] === 0);
  const { dropout, entryModelled } = history;
  const nAtRisk = sampleSizes(frame).nObservations;
  return { dropout, entryModelled, nAtRisk, nMissed, nComplete, logLik: maximum.value };
}

/**
 * Fits a model corrected for attrition that is tied to the response. A random-intercept probit of taking part gives
 * two correction terms, which join the outcome's regressors. The errors come from a bootstrap of both stages.
 *
 * @example
 * const model = await fitSelection(data, { formula: "wage ~ school", family: "gaussian", participation: "school + moved" });
 */
export async function fitSelection(
  data: Panel,
  options: SelectionOptions,
  run: RunOptions = {},
): Promise<SelectionFit> {
  checkPanel(data);
  const given = checkOptions(options, selectionRules, ["formula", "participation"]);
  const ofOutcome = outcomeOptions(given);
  const runner = new Runner(run);
  await runner.pause();
  const sample = readSample(data, given, ofOutcome);
  const { history, participation, frame } = sample;
  const probit = await fitStage(participation.frame, participation.options, runner);
  const gamma = probit.coefficients.map(({ estimate }) => estimate);
  const outcome = await fitStage(withCorrections(frame, probit.frame, probit.coefficients, gamma), ofOutcome, runner);
  const comparison = await compareWithBalanced(await fitStage(frame, ofOutcome, runner), history, ofOutcome, runner);
  const { warnings, ...errors } = await measureErrors(sample, { probit, outcome }, given, runner);
  const { se = "bootstrap" } = given;
  const { responses } = outcome.problem.spec;
  return completeFit<SelectionFit>(frame, {
    estimator: "selection",
    options: given,
    responses,
    nParameters: errors.coefficients.length,
    ...sampleSizes(frame),
    converged: probit.converged && outcome.converged,
    se,
    ...errors,
    participation: describeProbit(probit, history, comparison.nComplete),
    uncorrected: comparison.uncorrected,
    balanced: comparison.balanced,
    tests: { selection: jointTest({ ...errors, warnings }), hausman: comparison.hausman },
    warnings: [
      ...selectionWarnings(given, probit, outcome),
      ...participation.warnings,
      ...about("participation model", [...probit.warnings, ...probit.frame.warnings]),
      ...about("outcome model", outcome.warnings),
      ...designWarnings(frame, { se, nUnits: outcome.problem.nUnits }),
      ...dynamicWarnings(frame, outcome.latent),

      ...warnings,
      ...comparison.warnings,
    ],
  });
}
