import type { InvarianceTest } from "../estimators/fixed/invariance.js";
import type { HausmanTest } from "../estimators/hausman.js";
import type { ComponentsTest } from "../inference/tests/components.js";
import type { DiagonalTest } from "../inference/tests/diagonal.js";
import type { LikelihoodRatioTest } from "../inference/tests/likelihood-ratio.js";
import type { WaldTest } from "../inference/tests/wald.js";
import { waldInterval } from "../result/intervals.js";
import { invarianceFacts, invarianceTable } from "./estimators/fixed.js";
import { hausmanTable } from "./estimators/hausman.js";
import { type Block, type Entry, labelled, table, wrap } from "./layout.js";
import { formatCount, formatFixed, formatNumber } from "./numbers.js";

export type TestResult = DiagonalTest | ComponentsTest | LikelihoodRatioTest | WaldTest | InvarianceTest | HausmanTest;

/** What any test may say of its statistic's distribution. */
interface Outcome {
  statistic: number;
  pValue: number;
  df?: number;
  denominatorDf?: number;
  replicates?: number;
  chiBarWeights?: number[];
  orders?: number;
}

function reference({ df, denominatorDf, replicates, chiBarWeights, orders }: Outcome): Entry[] {
  if (denominatorDf)
    return [
      ["Reference", `Hotelling's T-squared, by F on ${df} and ${formatFixed(denominatorDf, 1)} degrees of freedom`],
    ];
  if (replicates) return [["Reference", `parametric bootstrap with ${formatCount(replicates, "replicate")}`]];
  if (orders)
    return [["Reference", `the largest of ${orders} chi-bar-squared statistics, one for each order of the states`]];
  if (!chiBarWeights) return [["Reference", `chi-squared on ${formatCount(df!, "degree")} of freedom`]];
  return [
    ["Reference", `chi-bar-squared, a mixture of chi-squared on 0 to ${chiBarWeights.length - 1} degrees of freedom`],
    ["Weights", chiBarWeights.map((weight) => formatFixed(weight, 4)).join(" ")],
  ];
}

/** A test's title, its facts, its outcome and, where it has one, what rejecting or not means. */
function testBlocks(
  title: string,
  facts: Entry[],
  outcome: Outcome,
  meaning?: [rejected: string, kept: string],
): Block[] {
  const { statistic, pValue } = outcome;
  const rejected = pValue <= 0.05;
  const verdict = `The null is ${rejected ? "" : "not "}rejected at the 5% level${meaning ? `: ${meaning[rejected ? 0 : 1]}` : ""}.`;
  const figures: Entry[] = [
    ["Statistic", formatFixed(statistic, 3)],
    ["p-value", pValue < 1e-16 ? "<1e-16" : formatNumber(pValue)],
  ];
  return [[title], labelled([...facts, ...figures, ...reference(outcome)]), wrap(verdict)];
}

function logLiks(first: number, firstIs: string, second: number, secondIs: string): Entry {
  return ["Log-likelihood", `${formatFixed(first, 3)} ${firstIs}, ${formatFixed(second, 3)} ${secondIs}`];
}

function diagonalBlocks(test: DiagonalTest): Block[] {
  return testBlocks(
    `Likelihood-ratio test of a diagonal transition matrix, with ${formatCount(test.k, "state")}`,
    [["Null", "no unit ever changes state"], logLiks(test.logLik.free, "with moves", test.logLik.diagonal, "without")],
    test,
    [
      "units move between states, so the latent effect varies over time",
      "these data are consistent with a time-constant effect",
    ],
  );
}

function componentsBlocks(test: ComponentsTest): Block[] {
  const { k, logLik } = test;
  return testBlocks(
    `Likelihood-ratio test of ${formatCount(k, "state")} against ${k + 1}`,
    [logLiks(logLik.null, `with ${k}`, logLik.alternative, `with ${k + 1}`)],
    test,
    [`the data call for at least ${k + 1} states`, "the data do not call for another state"],
  );
}

function ratioBlocks(test: LikelihoodRatioTest): Block[] {
  const facts = [logLiks(test.logLik.null, "in the smaller model", test.logLik.alternative, "in the larger")];
  return testBlocks("Likelihood-ratio test", facts, test, [
    "the larger model fits better",
    "the smaller model will do",
  ]);
}

function waldBlocks(test: WaldTest): Block[] {
  const [title, ...rest] = testBlocks("Wald test", [], test);
  const rows = test.restrictions.map(({ hypothesis, estimate, se, df }) => [
    hypothesis,
    ...[estimate, se, ...waldInterval(estimate, se, "plain", df)].map(formatNumber),
  ]);
  return [title, table(["Null", "Left - right", "Std. error", "Lower 95%", "Upper 95%"], rows), ...rest];
}

function invarianceBlocks(test: InvarianceTest): Block[] {
  const [title, ...rest] = testBlocks("Test of time-invariant heterogeneity", invarianceFacts(test), test, [
    "the two estimates differ, as they do when the effects vary over time",
    "these data are consistent with a time-constant effect",
  ]);
  return [title, invarianceTable(test), ...rest, wrap(test.advice)];
}

function hausmanBlocks(test: HausmanTest): Block[] {
  const facts: Entry[] = [["Null", "the unit effect is unrelated to the covariates"]];
  const [title, ...rest] = testBlocks("Hausman test of random against fixed effects", facts, test, [
    "the slopes differ, so keep the fixed effects, or add mean() of the covariates to the random-effects model",
    "these data are consistent with random effects",
  ]);
  return [title, hausmanTable(test), ...rest];
}

export function isTest(result: unknown): result is TestResult {
  return typeof (result as Partial<TestResult> | null | undefined)?.test === "string";
}

export function testSummary(test: TestResult): Block[] {
  switch (test.test) {
    case "diagonal":
      return diagonalBlocks(test);
    case "components":
      return componentsBlocks(test);
    case "hausman":
      return hausmanBlocks(test);
    case "invariance":
      return invarianceBlocks(test);
    case "lr":
      return ratioBlocks(test);
    case "wald":
      return waldBlocks(test);
  }
}
