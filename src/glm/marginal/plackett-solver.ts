import { boundedExp } from "../exponentials.js";
import type { JointSolver } from "./layout.js";
import { LARGEST_LOG_ODDS_RATIO, plackettCell, plackettRoot } from "./plackett.js";

/** A cell this small a share of the quadrant it is cut from cannot be told from 0. */
const ROUNDING = 1e-15;

/**
 * Two responses with global log-odds ratios. Each pair of cuts splits the I × J table into four quadrants, which
 * Plackett's closed form gives. A cell is then a double difference of quadrants that face the same way; of the four
 * ways, the one with the smallest quadrants loses least to cancellation.
 *
 * Edge i = 0..I lies just below category i. Side 0 of an edge is the categories below it, and side 1 the rest.
 * `quadrants` is (I + 1) × (J + 1) × 2 × 2: the first response's edge, the second's, the first's side, the second's.
 */
export class PlackettSolver implements JointSolver {
  readonly marginals: Float64Array;
  readonly logOddsRatios: Float64Array;
  readonly table: Float64Array;
  readonly marginalDerivatives: Float64Array;
  readonly ratioDerivatives: Float64Array;
  private readonly quadrants: Float64Array;
  private readonly oddsRatios: Float64Array;
  /** Edges × 2: the marginal probability of each side. */
  private readonly rowSides: Float64Array;
  private readonly columnSides: Float64Array;
  /** For each cell, which of the four quadrants it was cut from. */
  private readonly facing: Uint8Array;

  constructor(
    private readonly rows: number,
    private readonly columns: number,
  ) {
    this.marginals = new Float64Array(rows + columns);
    this.marginalDerivatives = new Float64Array(rows + columns);
    this.logOddsRatios = new Float64Array((rows - 1) * (columns - 1));
    this.ratioDerivatives = new Float64Array(this.logOddsRatios.length);
    this.oddsRatios = new Float64Array(this.logOddsRatios.length);
    this.table = new Float64Array(rows * columns);
    this.facing = new Uint8Array(rows * columns);
    this.quadrants = new Float64Array(4 * (rows + 1) * (columns + 1));
    this.rowSides = new Float64Array(2 * (rows + 1));
    this.columnSides = new Float64Array(2 * (columns + 1));
  }

  solve(): boolean {
    const { rows, columns } = this;
    sumSides(this.marginals, 0, rows, this.rowSides);
    sumSides(this.marginals, rows, columns, this.columnSides);
    for (let i = 0; i <= rows; i++) for (let j = 0; j <= columns; j++) this.split(i, j);
    for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) if (!this.cut(i, j)) return false;
    return true;
  }

  observe(outcomes: Int32Array): number {
    const { marginals, marginalDerivatives, ratioDerivatives } = this;
    const cell = outcomes[0] * this.columns + outcomes[1];
    const probability = this.table[cell];
    const facing = this.facing[cell];
    for (let j = 0; j < marginalDerivatives.length; j++) marginalDerivatives[j] = 0;
    for (let j = 0; j < ratioDerivatives.length; j++) ratioDerivatives[j] = 0;
    const weight = (facing === 0 || facing === 3 ? 1 : -1) / probability;
    this.addDerivatives(outcomes[0], outcomes[1], facing, weight);
    this.addDerivatives(outcomes[0] + 1, outcomes[1], facing, -weight);
    this.addDerivatives(outcomes[0], outcomes[1] + 1, facing, -weight);
    this.addDerivatives(outcomes[0] + 1, outcomes[1] + 1, facing, weight);
    for (let j = 0; j < marginalDerivatives.length; j++) marginalDerivatives[j] *= marginals[j];
    return probability;
  }

  /** The log-odds ratio at a pair of edges; −1 on the table's rim, where there is none. */
  private ratioAt(i: number, j: number): number {
    const inside = i > 0 && i < this.rows && j > 0 && j < this.columns;
    return inside ? (i - 1) * (this.columns - 1) + j - 1 : -1;
  }

  private split(i: number, j: number): void {
    const { quadrants, rowSides, columnSides } = this;
    const notA = rowSides[2 * i];
    const a = rowSides[2 * i + 1];
    const notB = columnSides[2 * j];
    const b = columnSides[2 * j + 1];
    const at = 4 * (i * (this.columns + 1) + j);
    const ratio = this.ratioAt(i, j);
    if (ratio < 0) {
      quadrants[at] = notA * notB;
      quadrants[at + 1] = notA * b;
      quadrants[at + 2] = a * notB;
      quadrants[at + 3] = a * b;
      return;
    }
    const psi = boundedExp(this.logOddsRatios[ratio], LARGEST_LOG_ODDS_RATIO);
    const root = plackettRoot(a, notA, b, notB, psi);
    this.oddsRatios[ratio] = psi;
    quadrants[at] = plackettCell(notA, a, notB, b, psi, root);
    quadrants[at + 1] = plackettCell(notA, a, b, notB, 1 / psi, root / psi);
    quadrants[at + 2] = plackettCell(a, notA, notB, b, 1 / psi, root / psi);
    quadrants[at + 3] = plackettCell(a, notA, b, notB, psi, root);
  }

  /** Fills cell (i, j). False if it is negative. */
  private cut(i: number, j: number): boolean {
    const { quadrants, columns } = this;
    const down = 4 * (columns + 1);
    const corner = i * down + 4 * j;
    let facing = 0;
    let smallest = Infinity;
    for (let way = 0; way < 4; way++) {
      const enclosing = quadrants[corner + (way & 2 ? 0 : down) + (way & 1 ? 0 : 4) + way];
      if (enclosing < smallest) {
        smallest = enclosing;
        facing = way;
      }
    }
    const at = corner + facing;
    const difference = quadrants[at] - quadrants[at + 4] - (quadrants[at + down] - quadrants[at + down + 4]);
    const probability = facing === 0 || facing === 3 ? difference : -difference;
    this.facing[i * columns + j] = facing;
    this.table[i * columns + j] = Math.max(probability, ROUNDING * smallest);
    return probability >= -ROUNDING * smallest;
  }

  /**
   * Adds `weight` times the derivatives of one quadrant. Recoded as p₁₁ with margins a and b, these are
   * (p₁₁ + ψp₀₁) / R in a, (p₁₁ + ψp₁₀) / R in b, and p₁₁p₀₀ / R in log ψ, where R = p₀₀ + p₁₁ + ψ(p₀₁ + p₁₀).
   */
  private addDerivatives(i: number, j: number, facing: number, weight: number): void {
    const { quadrants, rows, columns, marginalDerivatives } = this;
    const at = 4 * (i * (columns + 1) + j);
    const p11 = quadrants[at + facing];
    if (p11 === 0) return;
    const p10 = quadrants[at + (facing ^ 1)];
    const p01 = quadrants[at + (facing ^ 2)];
    const p00 = quadrants[at + (facing ^ 3)];
    const ratio = this.ratioAt(i, j);
    const concordant = facing === 0 || facing === 3;
    const oddsRatio = ratio < 0 ? 1 : this.oddsRatios[ratio];
    const psi = concordant ? oddsRatio : 1 / oddsRatio;
    const root = p00 + p11 + psi * (p01 + p10);
    addToSide(marginalDerivatives, 0, rows, i, facing >> 1, weight * ((p11 + psi * p01) / root));
    addToSide(marginalDerivatives, rows, columns, j, facing & 1, weight * ((p11 + psi * p10) / root));
    if (ratio >= 0) this.ratioDerivatives[ratio] += (concordant ? weight : -weight) * p11 * (p00 / root);
  }
}

/** Sums from both ends, so that neither side is found as 1 less the other. */
function sumSides(marginals: Float64Array, start: number, count: number, sides: Float64Array): void {
  for (let edge = 1; edge <= count; edge++) sides[2 * edge] = sides[2 * edge - 2] + marginals[start + edge - 1];
  for (let edge = count - 1; edge >= 0; edge--) sides[2 * edge + 1] = sides[2 * edge + 3] + marginals[start + edge];
}

/** A side that holds every category is the constant 1, and takes nothing. */
function addToSide(
  derivatives: Float64Array,
  start: number,
  count: number,
  edge: number,
  side: number,
  x: number,
): void {
  if (edge === 0 || edge === count) return;
  const end = side ? count : edge;
  for (let j = side ? edge : 0; j < end; j++) derivatives[start + j] += x;
}
