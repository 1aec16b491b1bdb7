import type { ThresholdFit, ThresholdGroupFit } from "../../estimators/threshold/result.js";
import type { Coefficient } from "../../result/types.js";
import { coefficientTable } from "../coefficients.js";
import { type Block, table, wideTable } from "../layout.js";
import { ABSENT, formatCount, formatFixed, formatPValue } from "../numbers.js";
import { baseOverview } from "../overview.js";

/** A threshold model's coefficients come wave by wave, and are easier to compare term by term. */
export function byTerm<Each extends Coefficient>(coefficients: Each[]): Each[] {
  const terms = [...new Set(coefficients.map(({ term }) => term))];
  return coefficients.toSorted((a, b) => terms.indexOf(a.term) - terms.indexOf(b.term));
}

export function equationNames(fit: ThresholdFit, equations: ThresholdGroupFit["equations"]): string[] {
  return equations.map(({ response, wave }) => (fit.responses.length > 1 ? `${response} ${wave}` : `${wave}`));
}

/** Each term with its wave and group, and the waves of one term together. */
function labelledCoefficients({ coefficients }: ThresholdFit): Coefficient[] {
  return byTerm(coefficients).map(({ wave, group, ...coefficient }) => {
    const term = [coefficient.term, wave, group].filter((each) => each !== undefined).join(", ");
    return { ...coefficient, term };
  });
}

function groupBlocks(fit: ThresholdFit, { equations, correlation }: ThresholdGroupFit, suffix: string): Block[] {
  const names = equationNames(fit, equations);
  const corner = `  ${fit.panel.time}`;
  const explained = equations.map(({ nUnits, rSquared, unrestricted }, i) => [
    `  ${names[i]}`,
    formatFixed(nUnits, 0),
    formatFixed(rSquared, 4),
    formatFixed(unrestricted.rSquared, 4),
    formatFixed(unrestricted.logLik, 3),
  ]);
  const rows = correlation.map((row, i) => [
    `  ${names[i]}`,
    ...row.map((value) => (value === null ? ABSENT : formatFixed(value, 4))),
  ]);
  return [
    [
      `McKelvey and Zavoina's R-squared${suffix}`,
      ...table([corner, "Units", "This model", "Unrestricted", "Its log-likelihood"], explained),
    ],
    rows.length > 1 ? [`Correlation of the errors${suffix}`, ...wideTable([corner, ...names], rows)] : [],
  ];
}

function describeTest({ test: { statistic, df, pValue }, options }: ThresholdFit): string {
  if (df === 0) return "none, as the reduced form is not restricted";
  const adjusted = options.weightMatrix === "diagonal" ? ", adjusted for the diagonal weights" : "";
  return `chi-squared ${formatFixed(statistic, 3)} on ${df} df${adjusted}; p-value ${formatPValue(pValue)}`;
}

export function thresholdBlocks(fit: ThresholdFit): Block[] {
  const byGroup = fit.groups?.flatMap((group) =>
    groupBlocks(fit, group, `: group ${group.name}, ${formatCount(group.nUnits, "unit")}`),
  );
  return [
    ["Threshold model, by three-stage minimum distance"],
    baseOverview(fit, {
      measures: [
        ["Structure", `${fit.restrictions}; ${formatCount(fit.nParameters, "parameter")}`],
        ["Test of fit", describeTest(fit)],
      ],
      errors: fit.se === "none" ? undefined : "from the sandwich of the first two stages",
      failure: "some stage did not reach its optimum",
    }),
    coefficientTable(labelledCoefficients(fit), fit.se !== "none"),
    ...(byGroup ?? groupBlocks(fit, fit, "")),
  ];
}
