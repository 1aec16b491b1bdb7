import type { Frame } from "../../data/frame/types.js";
import type { Panel } from "../../data/panel/panel.js";
import { listLabels } from "../../data/table/labels.js";
import { range, sum } from "../../numeric/arrays.js";
import { PanelmixError, type Warning } from "../../numeric/errors.js";
import { congruence, dot, eigen, plus } from "../../numeric/linear.js";
import type { RunOptions } from "../../numeric/monitor.js";
import { Runner } from "../../numeric/runner.js";
import { checkOptions } from "../../result/option-rules.js";
import { samplingDesign } from "../../result/sampling.js";
import { influenceCovariance } from "../../result/sandwich.js";
import type { ChiSquaredTest } from "../../result/types.js";
import { waldTest } from "../../result/wald.js";
import { estimateFixed, type FixedEstimate } from "./estimate.js";
import { describeEstimate } from "./fit.js";
import { fixedFrame } from "./frame.js";
import { type FixedOptions, type InvarianceOptions, invarianceRules } from "./options.js";
import type { FixedFit } from "./result.js";

/** The test that the units' effects are constant over time. `df` is the rank of the differences' covariance. */
export interface InvarianceTest extends ChiSquaredTest {
  test: "invariance";
  /** The full conditional fit, with robust errors. */
  conditional: FixedFit;
  /** The pairwise conditional fit, with robust errors. */
  pairwise: FixedFit;
  /** Conditional less pairwise, for each slope that is finite in both. */
  differences: { name: string; estimate: number; se: number }[];
  /** What to fit next. */
  advice: string;
  warnings: Warning[];
}

/** A contrast with less than this share of the estimates' own variance is rounding error. */
const NO_VARIANCE = 1e-8;

const ADVICE = {
  rejected:
    "Next, fit a time-varying effect with latent markov or ar1, and check for omitted covariates that change over time.",
  kept: "Next, fit a time-constant effect: fixed effects, or latent mixture or normal.",
};

/** The slopes that both methods estimate. */
function sharedNames(full: FixedEstimate, pairs: FixedEstimate): string[] {
  const finite = ({ sample, separated }: FixedEstimate): string[] => sample.basis.names.filter((_, j) => !separated[j]);
  const aliased = pairs.sample.collinear.filter((name) => full.sample.basis.names.includes(name));
  if (aliased.length > 0) {
    const message = `Adjacent waves cannot tell ${listLabels(aliased)} from the other terms, so the two fits estimate different slopes. Remove that from the formula.`;
    throw new PanelmixError("not-comparable", message);
  }
  const names = finite(full).filter((name) => finite(pairs).includes(name));
  if (names.length > 0) return names;
  const message =
    "The covariates predict the outcomes perfectly, so there is no finite slope to compare. Use other terms.";
  throw new PanelmixError("not-comparable", message);
}

function slopesOf({ slopes, sample }: FixedEstimate, names: string[]): Float64Array {
  return Float64Array.from(names, (name) => slopes[sample.basis.names.indexOf(name)] ?? 0);
}

/** Each unit's influence on the named slopes, with the scores taken at the estimate or at other slopes. */
function influenceOn(found: FixedEstimate, names: string[], slopes?: Float64Array): Float64Array {
  const { p, basis, used } = found.sample;
  const at = names.map((name) => basis.names.indexOf(name));
  const all = found.influence(slopes);
  const influence = new Float64Array(used.length * at.length);
  for (let u = 0; u < used.length; u++) at.forEach((j, i) => (influence[u * at.length + i] = all[u * p + j]));
  return influence;
}

/**
 * The contrasts of n differences that have any variance. They are judged where `yardstick` is the identity: on the
 * covariance's own scale, the rounding error in a difference that is always 0 would pass for a degree of freedom.
 */
function testableContrasts(covariance: Float64Array, yardstick: Float64Array, n: number): number[][] {
  const scale = range(n).map((j) => (yardstick[j * n + j] > 0 ? yardstick[j * n + j] ** -0.5 : 0));
  const correlation = yardstick.map((value, at) => value * scale[Math.floor(at / n)] * scale[at % n]);
  const rows = eigen(correlation, n)
    .filter(({ value }) => value > 1e-12)
    .map(({ value, vector }) => vector.map((entry, j) => (entry * scale[j]) / Math.sqrt(value)));
  const axes = eigen(congruence(rows, covariance), rows.length).filter(({ value }) => value > NO_VARIANCE);
  if (axes.length === 0) {
    const message =
      "The conditional and pairwise estimates are the same whatever the responses, so there is nothing to test. Add a covariate that changes differently in different units.";
    throw new PanelmixError("not-comparable", message);
  }
  return axes.map(({ vector }) => range(n).map((j) => sum(rows.map((row, i) => vector[i] * row[j]))));
}

/** δ′V⁻δ, where the differences δ have the covariance V = Σ dd′, with d = H₁⁻¹s₁ − H₂⁻¹s₂ for each unit. */
function compare(
  frame: Frame,
  full: FixedEstimate,
  pairs: FixedEstimate,
): ChiSquaredTest & Pick<InvarianceTest, "differences"> {
  const names = sharedNames(full, pairs);
  const n = names.length;
  const delta = plus(slopesOf(full, names), slopesOf(pairs, names), -1);
  const [first, second] = [influenceOn(full, names), influenceOn(pairs, names)];
  const design = samplingDesign(frame);
  const sandwich = (influence: Float64Array): Float64Array => influenceCovariance(design, influence, n);
  const against = (other: Float64Array): Float64Array => sandwich(plus(first, other, -1));
  const covariance = against(second);
  // In a balanced linear model the wave dummies' differences follow from the others. V shows that loss of rank only
  // in the limit, unless both scores are taken at the same slopes.
  const isLinear = full.residualSd !== undefined;
  const exact = isLinear ? against(influenceOn(pairs, names, slopesOf(full, pairs.sample.basis.names))) : covariance;
  const contrasts = testableContrasts(exact, plus(sandwich(first), sandwich(second)), n);
  return {
    ...waldTest(
      contrasts.map((contrast) => dot(contrast, delta)),
      congruence(contrasts, covariance),
    ),
    differences: names.map((name, j) => ({ name, estimate: delta[j], se: Math.sqrt(covariance[j * n + j]) })),
  };
}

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
  const frame = fixedFrame(data, checked);
  const fullOptions: FixedOptions = { ...checked, method: "conditional", se: "robust" };
  const pairOptions: FixedOptions = { ...fullOptions, method: "pairwise" };
  const full = await estimateFixed(frame, fullOptions, runner);
  checkTestable(full);
  const pairs = await estimateFixed(frame, pairOptions, runner);
  const outcome = compare(frame, full, pairs);
  const conditional = describeEstimate(frame, fullOptions, full);
  const pairwise = describeEstimate(frame, pairOptions, pairs);
  const warnings = new Map([...conditional.warnings, ...pairwise.warnings].map((each) => [each.message, each]));
  const advice = outcome.pValue <= 0.05 ? ADVICE.rejected : ADVICE.kept;
  return { test: "invariance", ...outcome, conditional, pairwise, advice, warnings: [...warnings.values()] };
}
