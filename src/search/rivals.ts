import type { Composed } from "../model/compose.js";
import { argMax } from "../numeric/arrays.js";
import type { Warning } from "../numeric/errors.js";
import type { Coefficient } from "../result/types.js";
import { highest, logLikOf, ranked, type Run } from "./multistart.js";

const Z = 1.96;

/**
 * Warns of another maximum that a likelihood ratio would not reject, but the intervals do. It is for models without
 * states, whose coefficients mean the same at every maximum. An effect's sign is arbitrary, so its parameters are left out.
 */
export function rivalWarnings({ parameters }: Composed, runs: Run[], coefficients: Coefficient[]): Warning[] {
  for (const run of ranked(runs).slice(1)) {
    const gap = highest(runs) - logLikOf(run);
    if (gap > Z ** 2 / 2) break;
    const values = parameters.report(run.ascent!.theta);
    const distances = coefficients.map(({ part, estimate, se }, j) =>
      se && part === "response" ? Math.abs(values[j] - estimate) / se : 0,
    );
    const j = argMax(distances);
    if (distances[j] < Z) continue;
    const [here, there] = [coefficients[j].estimate, values[j]].map((value) => Number(value.toPrecision(2)));
    const message = `Another maximum is only ${gap.toFixed(2)} lower, and there ${coefficients[j].name} is ${there} in place of ${here}. The data hardly tell them apart, so the intervals are too narrow. Use more units or waves, or test the term with test lr.`;
    return [{ code: "rival-maximum", message }];
  }
  return [];
}
