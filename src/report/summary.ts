import type { DiagonalTest } from "../inference/diagonal.js";
import type { Fit } from "../model/result.js";
import { checkFit } from "../model/saved.js";
import { coefficientTable } from "./coefficients.js";
import { diagonalBlocks } from "./diagonal.js";
import { effectLines } from "./effect.js";
import { latentTables } from "./latent.js";
import { type Block, page } from "./layout.js";
import { modelTitle, overview } from "./overview.js";
import { selectionTable } from "./selection.js";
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

function isDiagonalTest(result: unknown): result is DiagonalTest {
  return (result as Partial<DiagonalTest> | null | undefined)?.test === "diagonal";
}

/**
 * A fit or a test as text for a fixed-width font, with its warnings last. The layout may change between releases, so
 * programs should read the result's own fields.
 *
 * @example
 * console.log(summary(await fit(data, { formula: "union ~ married", latent: "mixture", k: 2 })));
 */
export function summary(result: Fit | DiagonalTest): string {
  const blocks = isDiagonalTest(result) ? diagonalBlocks(result) : fitBlocks(checkFit(result));
  return page([...blocks, warningLines(result.warnings)]);
}
