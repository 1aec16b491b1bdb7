import { sum } from "../../../numeric/arrays.js";
import { dot } from "../../../numeric/linear.js";
import { drawsPerUnit, type SamplingDesign } from "../../../result/sampling.js";
import type { MarginLayout } from "./margin-layout.js";

/** A slope fits so few draws all but exactly, which leaves the sandwich no residual to measure its error by. */
const LEAST_DRAWS = 5;

/**
 * The covariates of a margin whose own variation lies in very few units or clusters. With s the sum of a draw's squared
 * values, given the covariates before, that number is (Σ s)² / Σ s²: for a rare dummy, the draws that hold it.
 */
export function rareCovariates({ units, weights, x, width, basis }: MarginLayout, design: SamplingDesign): string[] {
  const copies = drawsPerUnit(design);
  const draws = units.map((unit, row) => design.clusters?.[unit] ?? row);
  const squares = new Float64Array(draws.reduce((most, draw) => Math.max(most, draw + 1), 0));
  return basis.names.filter((_, j) => {
    squares.fill(0);
    draws.forEach((draw, row) => (squares[draw] += weights[row] * x[row * width + j + 1] ** 2));
    const ofOne = copies ? squares.map((total, row) => total / weights[row]) : squares;
    return sum(squares) ** 2 < LEAST_DRAWS * dot(squares, ofOne);
  });
}
