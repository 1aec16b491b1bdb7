import { LARGEST_EXPONENT } from "../../glm/exponentials.js";
import { even, range, sum } from "../../numeric/arrays.js";
import { type Address, type Heap, OutOfReach } from "../../numeric/vector/heap.js";
import type { BlockDiagonal } from "../block-diagonal.js";
import type { Block, TableName } from "../blocks.js";
import type { Model } from "../contracts.js";
import type { Tables, VectorFactor } from "../factor.js";
import { factorsOf } from "../m-step.js";
import type { Pass } from "../pass.js";
import { CopiedFactor } from "./copied.js";
import { stageGradients } from "./terms.js";

export const NEEDS_LOGS = "A unit must be done in logs.";

const knownBytes = new WeakMap<Block[], number>();

/** About how much of some blocks the kernels read. */
export function bytesOf(blocks: Block[]): number {
  const ofBlock = ({ rows, initial, transition, nUnits }: Block): number =>
    rows.data.byteLength + initial.data.byteLength + transition.data.byteLength + 12 * (rows.index.length + nUnits);
  if (!knownBytes.has(blocks)) knownBytes.set(blocks, sum(blocks.map(ofBlock)));
  return knownBytes.get(blocks)!;
}

/** A factor, with its tables for the block in hand. */
interface Member {
  factor: VectorFactor;
  table: TableName;
  width: number;
  tables: Tables;
}

/** The work on a block by the vector kernels. Any method may throw `OutOfReach`. */
export class VectorPass implements Pass {
  /** The emission, the initial probabilities, and any transitions. */
  protected readonly members: Member[];
  /** The states of the process, or of the chain inside its nodes. */
  protected readonly k: number;
  protected block!: Block;
  protected logLiks: Address = 0;
  /** The logs of what the emission's rows were divided by; 0 if they were not. */
  protected logFactors: Address = 0;
  private isCounted = false;

  constructor(
    protected readonly heap: Heap,
    protected readonly model: Model,
  ) {
    this.k = model.process.initial.width;
    this.members = factorsOf(model).map(({ factor, table }) => ({
      factor: factor.vectorised?.(heap) ?? new CopiedFactor(heap, factor, this.k),
      table,
      width: factor.width,
      tables: { value: 0, count: 0, logScale: false },
    }));
  }

  private memberOf(name: TableName): Member {
    return this.members.find(({ table }) => table === name)!;
  }

  private sizeOf({ table, width }: Member): number {
    return this.block[table].count * width;
  }

  prepare(block: Block, theta: Float64Array): void {
    const { heap, members, k } = this;
    const { nUnits } = block;
    heap.clear();
    this.block = block;
    for (const member of members) member.tables = member.factor.evaluate(theta, block[member.table]);
    const [emission, initial] = [members[0].tables, members[1].tables];
    const [start, weight] = [heap.stage(block.start), heap.copy(block.weight)];
    const [rows, masses] = [heap.stage(block.rows.index), heap.stage(block.initial.index)];
    this.logLiks = heap.take(nUnits);
    heap.kernels.setBlock(nUnits, start, weight, rows, masses, heap.take(nUnits), this.logLiks);
    const isScaled = members.length > 2 && emission.logScale;
    const [density, logFactors] = isScaled ? this.densities() : [emission.value, 0];
    this.logFactors = logFactors;
    heap.kernels.setTables(
      k,
      density,
      emission.count,
      emission.logScale,
      initial.value,
      initial.count,
      initial.logScale,
    );
    if (members.length === 2) return;
    const { count, index } = block.transition;
    const work = heap.take((3 * (count * k + block.longest) + 2) * even(k) + 3 * block.longest);
    heap.kernels.setChain(heap.stage(index), members[2].tables.value, count, block.longest, logFactors, work);
  }

  /** The emission as probabilities, with each profile's divided by its largest, and the logs of those. */
  private densities(): [Address, Address] {
    const { heap, k } = this;
    const size = this.sizeOf(this.members[0]);
    const [density, logFactors] = [heap.take(size), heap.take(size / k)];
    heap.kernels.subtractLargest(this.members[0].tables.value, density, size / k, k, logFactors);
    heap.kernels.exponentials(density, density, size, -LARGEST_EXPONENT);
    return [density, logFactors];
  }

  expect(block: Block, theta: Float64Array): number {
    this.prepare(block, theta);
    const logLik = this.members.length > 2 ? this.expectChain() : this.expectMixture();
    for (const { factor } of this.members) factor.counted?.();
    this.isCounted = true;
    return logLik;
  }

  /** Adds the counts of the states, and returns the log-likelihood. */
  protected countStates(): number {
    const logLik = this.heap.kernels.expectChain(this.heap.stage(this.block.common));
    if (logLik === Infinity) throw new OutOfReach(NEEDS_LOGS);
    return logLik;
  }

  private expectChain(): number {
    const { heap, block, k } = this;
    const { value, count } = this.members[2].tables;
    const logLik = this.countStates();
    heap.kernels.countMoves(value, heap.kernels.derivativesOfMoves(), block.transition.count * k, k, count);
    return logLik;
  }

  private expectMixture(): number {
    const { heap, block } = this;
    const { k, process, emission } = this.model;
    const posteriors = heap.take((process.review ? block.nUnits : 1) * even(k));
    const logLik = heap.kernels.expectMixture(posteriors, process.review !== undefined, true);
    if (!process.review) return logLik;
    process.prepare(block, emission);
    const { numbers } = heap;
    const { value, logScale } = this.members[0].tables;
    const values = { value: heap.view(value, block.rows.count * k), logScale };
    for (let unit = 0; unit < block.nUnits; unit++) {
      if (block.weight[unit] > 0 && Number.isFinite(numbers[this.logLiks / 8 + unit]))
        process.review(block, unit, numbers, posteriors / 8 + unit * even(k), values);
    }
    return logLik;
  }

  counts(table: TableName): Float64Array {
    const member = this.memberOf(table);
    return this.heap.view(member.tables.count, this.sizeOf(member));
  }

  expectedLogLik(): number {
    let total = 0;
    for (const member of this.members) {
      const { count, value, logScale } = member.tables;
      total += this.heap.kernels.weightedLogs(count, value, this.sizeOf(member), logScale);
    }
    return total;
  }

  addInformation(table: TableName, information: BlockDiagonal, exact: boolean): void {
    this.memberOf(table).factor.addInformation(information, exact);
  }

  subtractGradientProducts(table: TableName, information: BlockDiagonal): void {
    this.memberOf(table).factor.subtractGradientProducts!(information);
  }

  collectScore(score: Float64Array): void {
    for (const { factor } of this.members) factor.collectScore(score);
    this.isCounted = false;
  }

  discardCounts(): void {
    if (this.isCounted) for (const { factor } of this.members) factor.discardCounts?.();
    this.isCounted = false;
  }

  /** Runs `sumUnits` of `assembly/moments.ts`. */
  protected visitUnits(scores: Address, outer: Address, moment: Address): void {
    const { heap, k } = this;
    const [rows, initial, moves = 0] = this.members.map(({ factor }) => stageGradients(heap, factor.gradients(), k));
    heap.kernels.setGradients(this.model.size, rows, initial, moves, this.momentWork());
    if (!heap.kernels.sumUnits(scores, outer, moment)) throw new OutOfReach(NEEDS_LOGS);
  }

  protected momentWork(): Address {
    const { heap, k, model } = this;
    return heap.take((2 * k + 1) * even(model.size) + (k + 3) * even(k));
  }

  sumUnits(withMoment: boolean): Float64Array {
    const { heap } = this;
    const n = this.model.size;
    const matrices = range(withMoment ? 2 : 1).map(() => heap.zeros(even(n) ** 2));
    this.visitUnits(heap.take(even(n)), matrices.at(-1)!, withMoment ? matrices[0] : 0);
    const sums = new Float64Array(matrices.length * n * n);
    matrices.forEach((matrix, m) => {
      for (let i = 0; i < n; i++) sums.set(heap.view(matrix + 8 * i * even(n), n), (m * n + i) * n);
    });
    return sums;
  }

  unitScores(): Float64Array[] {
    const { heap, block } = this;
    const n = this.model.size;
    const table = heap.take(block.nUnits * even(n));
    this.visitUnits(table, 0, 0);
    const scores = heap.view(table, block.nUnits * even(n)).slice();
    return range(block.nUnits).map((unit) => scores.subarray(unit * even(n), unit * even(n) + n));
  }

  unitLogLiks(): Float64Array {
    const { heap, members } = this;
    if (members.length > 2) this.expectChain();
    else heap.kernels.expectMixture(heap.take(even(this.model.k)), false, false);
    return heap.view(this.logLiks, this.block.nUnits).slice();
  }
}
