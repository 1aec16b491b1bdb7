import type { Fit } from "../model/result.js";
import { checkFit } from "../model/saved.js";
import { coefficientTable } from "./coefficients.js";
import { effectLines } from "./effect.js";
import { latentTables } from "./latent.js";
import { type Block, page } from "./layout.js";
import { modelTitle, overview } from "./overview.js";
import { selectionTable } from "./selection.js";
import { isTest, type TestResult, testSummary } from "./tests.js";
import { warningLines } from "./warnings.js";

function fitBlocks(fit: Fit): Block[] {
  return [
    [modelTitle(fit)],
    overview(fit),
    selectionTable(fit),
    coefficientTable(fit.coefficients, fit.se !== "none"),
    ...latentTables(fit),
    effectLines(fit),
  ];
}

/**
 * A fit or a test as text for a fixed-width font, with its warnings last. The layout may change between releases, so
 * programs should read the result's own fields.
 *
 * @example
 * console.log(summary(await fit(data, { formula: "union ~ married", latent: "mixture", k: 2 })));
 */
export function summary(result: Fit | TestResult): string {
  const blocks = isTest(result) ? testSummary(result) : fitBlocks(checkFit(result));
  return page([...blocks, warningLines(result.warnings)]);
}
