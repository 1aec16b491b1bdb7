import { spellWave } from "../../data/table/periods.js";
import type { GeeFit } from "../../estimators/gee/result.js";
import { coefficientTable } from "../coefficients.js";
import { type Block, wideTable } from "../layout.js";
import { ABSENT, formatFixed, formatNumber } from "../numbers.js";
import { baseOverview } from "../overview.js";

function describeWorking({ working: { structure, rho, rhoSe }, options }: GeeFit): string {
  if (rho === undefined) return structure;
  const pair = structure === "ar1" ? "adjacent" : "any two";
  return `${structure}, ${formatFixed(rho, 4)}${rhoSe === undefined ? "" : ` (standard error ${formatFixed(rhoSe, 4)})`} between ${pair} ${options.steps ?? "wave"}s`;
}

/** The matrix, unless one number says it all. */
function waveTable(
  title: string,
  matrix: GeeFit["correlation"] | undefined,
  { working: { structure, waves }, options, panel }: GeeFit,
): Block {
  if (structure !== "unstructured" || !matrix) return [];
  const rows = matrix.map((row, s) => [
    `  ${spellWave(waves[s], panel.period)}`,
    ...row.map((value) => (value === null ? ABSENT : formatFixed(value, 4))),
  ]);
  const corner = options.steps === "observation" ? "observation" : panel.time;
  return [title, ...wideTable([`  ${corner}`, ...waves.map((wave) => spellWave(wave, panel.period))], rows)];
}

export function geeBlocks(fit: GeeFit): Block[] {
  return [
    ["Population-averaged model, by generalised estimating equations"],
    baseOverview(fit, {
      measures: [
        ["Correlation", describeWorking(fit)],
        [
          "Scale",
          `${formatNumber(fit.scale)}${fit.scaleSe === undefined ? "" : ` (standard error ${formatNumber(fit.scaleSe)})`}`,
        ],
      ],
      errors: fit.se === "model" ? "from the working correlation and the scale" : undefined,
      failure: "these estimates do not solve the equations",
    }),
    coefficientTable(fit.coefficients, fit.se !== "none"),
    waveTable("Working correlation", fit.correlation, fit),
    waveTable("Its standard errors", fit.correlationSe, fit),
  ];
}
