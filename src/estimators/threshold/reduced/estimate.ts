import type { Warning } from "../../../numeric/errors.js";
import type { Pause } from "../../../numeric/runner.js";
import { countUnits, type SamplingDesign } from "../../../result/sampling.js";
import type { Moment, ReducedForm, WaveMargin } from "../moments.js";
import { type PlacedPair, stackedCovariance } from "./covariance.js";
import { fitMargin, type MarginFit, rSquared } from "./margin-fit.js";
import { inDataUnits, layOut, momentsOf, slopeBasis } from "./margin-layout.js";
import { fitPair, pairOf } from "./pair-fit.js";
import { rareCovariates } from "./rare-covariates.js";

/** The first two stages, and the covariance of their estimates. A unit of weight 0 counts as absent. */
export async function estimateReducedForm(
  margins: WaveMargin[],
  design: SamplingDesign,
  pause: Pause,
): Promise<ReducedForm> {
  const fits: MarginFit[] = [];
  for (const margin of margins) fits.push(await fitMargin(layOut(margin, design.weights), pause));
  const pairs = await fitPairs(fits, pause);
  const unconverged = [
    ...margins.filter((_, m) => !fits[m].converged).map(({ name }) => name),
    ...pairs
      .filter(({ converged }) => !converged)
      .map(({ margin, other }) => `the correlation of ${margins[margin].name} with ${margins[other].name}`),
  ];
  return {
    moments: [
      ...fits.flatMap(({ layout }, m) => momentsOf(layout, m)),
      ...pairs.map(({ margin, other }): Moment => ({ kind: "correlation", margin, other })),
    ],
    estimates: Float64Array.from([
      ...fits.flatMap(({ layout, theta }) => [...inDataUnits(layout, theta).values]),
      ...pairs.map(({ rho }) => rho),
    ]),
    ...(await stackedCovariance(fits, pairs, design, pause)),
    slopeBases: fits.map(({ layout }) => slopeBasis(layout)),
    margins: fits.map((fit) => ({
      nUnits: countUnits(design, fit.layout.units),
      logLik: fit.value,
      rSquared: rSquared(fit),
    })),
    rare: fits.flatMap(({ layout }) =>
      rareCovariates(layout, design).map((name) => `${name} for ${layout.margin.name}`),
    ),
    converged: unconverged.length === 0,
    warnings: unconverged.map(notConverged),
  };
}

async function fitPairs(fits: MarginFit[], pause: Pause): Promise<PlacedPair[]> {
  const pairs: PlacedPair[] = [];
  for (let margin = 0; margin < fits.length; margin++) {
    for (let other = margin + 1; other < fits.length; other++) {
      const pair = pairOf(fits[margin], fits[other]);
      if (pair) pairs.push({ ...(await fitPair(pair, pause)), margin, other });
    }
  }
  return pairs;
}

function notConverged(name: string): Warning {
  return {
    code: "not-converged",
    message: `The estimation of ${name} did not converge. Look for extreme values, or use fewer terms.`,
  };
}
