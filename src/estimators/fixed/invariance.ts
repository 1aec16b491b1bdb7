import type { Panel } from "../../data/panel/panel.js";
import { PanelmixError } from "../../numeric/errors.js";
import type { RunOptions } from "../../numeric/monitor.js";
import { Runner } from "../../numeric/runner.js";
import { checkOptions } from "../../result/option-rules.js";
import { weightingOf } from "../../result/weighting.js";
import { compare, type Comparison } from "./compare.js";
import { estimateFixed, type FixedEstimate } from "./estimate.js";
import { describeEstimate } from "./fit.js";
import { fixedFrame } from "./frame.js";
import { type FixedOptions, type InvarianceOptions, invarianceRules } from "./options.js";
import type { FixedFit } from "./result.js";

/** The test that the units' effects are constant over time. */
export interface InvarianceTest extends Comparison {
  test: "invariance";
  /** The full conditional fit, with robust errors. */
  conditional: FixedFit;
  /** The pairwise conditional fit, with robust errors. */
  pairwise: FixedFit;
  /** What to fit next. */
  advice: string;
}

const ADVICE = {
  rejected:
    "Next, fit a time-varying effect with latent markov or ar1, and check for omitted covariates that change over time.",
  kept: "Next, fit a time-constant effect: fixed effects, or latent mixture or normal.",
};

function checkTestable({ sample: { used, unit } }: FixedEstimate): void {
  if (!used.some((rows) => rows > 2)) {
    const message =
      "No informative unit has 3 modelled rows, and with two the conditional and pairwise estimates are the same. Use more waves.";
    throw new PanelmixError("too-few-waves", message);
  }
  if (unit[0] === unit.at(-1))
    throw new PanelmixError("one-cluster", "Only one unit is informative, and the test needs many. Use more units.");
}

/**
 * Tests whether the units' effects are constant over time, by comparing the full and the pairwise conditional
 * estimates, which agree if they are (Bartolucci, Belotti and Peracchi 2013). It needs three waves or more.
 *
 * @example
 * const test = await testInvariance(data, { formula: "union ~ married + log_wage" });
 */
export async function testInvariance(
  data: Panel,
  options: InvarianceOptions,
  run: RunOptions = {},
): Promise<InvarianceTest> {
  const checked = checkOptions(options, invarianceRules, ["formula"]);
  const runner = new Runner(run);
  const frame = fixedFrame(data, { ...checked, method: "pairwise" });
  const fullOptions: FixedOptions = { ...checked, method: "conditional", se: "robust" };
  const pairOptions: FixedOptions = { ...fullOptions, method: "pairwise" };
  const full = await estimateFixed(frame, fullOptions, runner);
  checkTestable(full);
  const pairs = await estimateFixed(frame, pairOptions, runner);
  const conditional = describeEstimate(frame, fullOptions, full);
  const pairwise = describeEstimate(frame, pairOptions, pairs);
  const outcome = compare(frame, full, pairs, [...conditional.coefficients, ...pairwise.coefficients]);
  // The test allows for few effective clusters, and says itself when it cannot.
  const ofFits = [...conditional.warnings, ...pairwise.warnings].filter(
    ({ code }) => code !== "few-effective-clusters",
  );
  const warnings = new Map([...ofFits, ...outcome.warnings].map((each) => [each.message, each]));
  const advice = outcome.pValue <= 0.05 ? ADVICE.rejected : ADVICE.kept;
  return {
    test: "invariance",
    ...outcome,
    conditional,
    pairwise,
    advice,
    ...weightingOf(checked),
    warnings: [...warnings.values()],
  };
}
