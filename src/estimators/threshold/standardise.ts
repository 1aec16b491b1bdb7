import { callsAny, contains } from "../../data/formula/expression.js";
import { parseFormula } from "../../data/formula/parse.js";
import type { Term } from "../../data/formula/terms.js";
import { termName } from "../../data/frame/design/coding.js";
import type { Frame } from "../../data/frame/types.js";
import { range } from "../../numeric/arrays.js";
import { PanelmixError } from "../../numeric/errors.js";
import { congruence, rowsOf, solveLower, sparseProduct, submatrix } from "../../numeric/linear.js";
import { rootOfMatrix, transformRoot, triangularRoot } from "../../result/covariance-root.js";
import type { ThresholdSample } from "./equations.js";
import type { ReducedForm } from "./moments.js";
import type { ThresholdSettings } from "./options.js";

/** The restricted moments, in coordinates where each has a variance of 1. */
export interface Standardised {
  correlation: Float64Array;
  /** From differences in the restricted moments as they are estimated. */
  ofMoments: (vector: Float64Array) => Float64Array;
  /** From an influence on all the moments, as the reduced form's covariance has them. */
  ofInfluence: (vector: Float64Array) => Float64Array;
}

/** Two slopes with less than this share of their errors to themselves are all but the same estimate. */
const COLLINEAR = 0.01;

/** Whether another origin of some variable in `product` would mix the term `part` into it. */
function isPartOf(part: Term, product: Term): boolean {
  return part.every(({ expression: inner }) =>
    product.some(({ expression: outer }) => {
      if (outer.key === inner.key) return product.length > 1;
      return callsAny(outer, ["^", "*"]) && contains(outer, ({ key }) => key === inner.key);
    }),
  );
}

/**
 * By column: a name that it shares with those it would mix with under another origin or reference level. These are a
 * factor's dummies, and a power or an interaction with its parts.
 */
export function columnFamilies({ main, sides }: Frame, { formula, firstWave }: ThresholdSettings): Map<string, string> {
  const terms = [formula, ...(firstWave ? [`.y ~ ${firstWave.replace(/^\s*~/, "")}`] : [])].flatMap(
    (text) => parseFormula(text).terms,
  );
  const families = new Map(terms.map((term) => [termName(term), termName(term)]));
  for (const product of terms) {
    for (const part of terms.filter((each) => isPartOf(each, product))) {
      const [from, to] = [part, product].map((term) => families.get(termName(term))!);
      for (const [name, family] of families) if (family === from) families.set(name, to);
    }
  }
  const columns = [main, ...Object.values(sides)].flatMap((design) => design.columns);
  return new Map(columns.map(({ name, term }) => [name, families.get(term) ?? name]));
}

/**
 * Rows that take one margin's slopes from its basis to coordinates in which those of a block are uncorrelated with
 * variance 1. Null if that leaves them all but collinear, or if a block has no such coordinates.
 */
function withinBlocks(basis: Float64Array[], covariance: Float64Array, blocks: number[][]): number[][] | null {
  const n = basis.length;
  const root = rootOfMatrix(covariance, n);
  // Row j of the basis's inverse solves B′t = e_j.
  const transposed = range(n).flatMap((k) => basis.map((row) => row[k]));
  const inverse = range(n).map((j) => solveLower(transposed, new Float64Array(n).with(j, 1)));
  const rows: number[][] = [];
  for (const block of blocks) {
    const own = block.map((j) => inverse[j]);
    const { lower, shares } = triangularRoot(transformRoot(own, root));
    if (shares.includes(0)) return null;
    const columns = range(n).map((k) =>
      solveLower(
        lower.flat(),
        own.map((row) => row[k]),
      ),
    );
    block.forEach((j, at) => (rows[j] = columns.map((column) => column[at])));
  }
  return triangularRoot(transformRoot(rows, root)).shares.every((share) => share > COLLINEAR) ? rows : null;
}

/** The positions of equal keys, together. */
function blocksOf(keys: string[]): number[][] {
  return [...new Set(keys)].map((key) => range(keys.length).filter((j) => keys[j] === key));
}

/**
 * Divides each moment by its standard error. Diagonal weights go no further, so that they would depend on origins and
 * reference levels; with `families` the slopes of each family at one wave are therefore made uncorrelated as well.
 */
export function standardiseMoments(
  { margins }: ThresholdSample,
  { moments, covariance, slopeBases }: ReducedForm,
  kept: number[],
  families: Map<string, string> | null,
): Standardised {
  const n = kept.length;
  const own = submatrix(covariance, moments.length, kept);
  const [toBasis, scaling] = [0, 1].map(() => rowsOf(new Float64Array(n * n), n));
  for (let i = 0; i < n; i++) {
    const sd = Math.sqrt(own[i * n + i]);
    if (!(sd > 0 && sd < Infinity)) {
      const message =
        "Some estimate of the reduced form has no variance, so it has no weight. Use more units or clusters, or fewer covariates or groups.";
      throw new PanelmixError("singular-weights", message);
    }
    toBasis[i][i] = 1;
    scaling[i][i] = 1 / sd;
  }
  slopeBases.forEach((basis, m) => {
    const places = range(n).filter((i) => moments[kept[i]].kind === "slope" && moments[kept[i]].margin === m);
    places.forEach((i, j) => toBasis[i].set(basis[j], places[0]));
    if (!families || places.length < 2) return;
    const keys = margins[m].covariates.map(({ name, term }) => families.get(term) + name.slice(term.length));
    const part = submatrix(own, n, places);
    const rows = withinBlocks(basis, part, blocksOf(keys)) ?? withinBlocks(basis, part, [range(places.length)]);
    rows?.forEach((row, j) => scaling[places[j]].set(row, places[0]));
  });
  const [inBasis, scaled] = [toBasis, scaling].map(sparseProduct);
  return {
    correlation: congruence(scaling, own),
    ofMoments: (vector) => scaled(inBasis(vector)),
    ofInfluence: (vector) =>
      scaled(kept.length === vector.length ? vector : Float64Array.from(kept, (at) => vector[at])),
  };
}
