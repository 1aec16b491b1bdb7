import { sharedBuffer } from "../numeric/arrays.js";
import type { Profiles } from "../numeric/basis.js";
import { Distinct } from "./distinct.js";
import { ProfileCollector } from "./profile-collector.js";

/** Profiles, and which of them each position or unit has. */
export interface IndexedProfiles extends Profiles {
  index: Int32Array;
}

/**
 * A run of units, small enough for its tables to stay in cache. Identical units are merged into one weighted unit.
 * A position is one step of one unit. Blocks depend on the data alone, so sums over them have a fixed order.
 */
export interface Block {
  nUnits: number;
  /** Unit u has the positions from `start[u]` up to `start[u + 1]`. */
  start: Int32Array;
  weight: Float64Array;
  /** Units are sorted, and each begins as the one before does for this many stages: a move, a row, a move and so on. */
  common: Int32Array;
  /** The most positions that any unit has. */
  longest: number;
  /** The source's units from `firstMember` on belong here, and `members` gives the merged unit of each. */
  firstMember: number;
  members: Int32Array;
  /** Responses and their covariates, indexed by position. */
  rows: IndexedProfiles;
  /** Covariates of the first state, indexed by unit. */
  initial: IndexedProfiles;
  /** Covariates of the move into a position, indexed by position. A unit's first position has no move. */
  transition: IndexedProfiles;
}

export type TableName = "rows" | "initial" | "transition";

/** Gives the data of one unit at a time. */
export interface UnitSource {
  nUnits: number;
  widths: Record<TableName, number>;
  /** How many times smaller than usual its blocks must be. */
  narrowing?: number;
  weight(unit: number): number;
  /** Turns to a unit, and returns its number of positions. */
  open(unit: number): number;
  /** Write the open unit's data. */
  row(position: number, out: Float64Array): void;
  initial(out: Float64Array): void;
  transition(position: number, out: Float64Array): void;
}

const MOST_PROFILES = 16_384;
const MOST_POSITIONS = 131_072;

class BlockBuilder {
  private readonly rows: ProfileCollector;
  private readonly initial: ProfileCollector;
  private readonly transition: ProfileCollector;
  private readonly units = new Distinct();
  /** A unit's initial profile, then the transition and row profile of each position. */
  private key = new Int32Array(0);
  private members: number[] = [];
  private positions = 0;

  constructor(private readonly source: UnitSource) {
    this.rows = new ProfileCollector(source.widths.rows);
    this.initial = new ProfileCollector(source.widths.initial);
    this.transition = new ProfileCollector(source.widths.transition);
  }

  get full(): boolean {
    const { narrowing = 1 } = this.source;
    const profiles = Math.max(this.rows.count, this.transition.count);
    return profiles * narrowing >= MOST_PROFILES || this.positions * narrowing >= MOST_POSITIONS;
  }

  add(unit: number): void {
    const { source, rows, initial, transition } = this;
    const length = source.open(unit);
    if (this.key.length < 1 + 2 * length) this.key = new Int32Array(1 + 4 * length);
    const { key } = this;
    source.initial(initial.row);
    key[0] = initial.add();
    for (let t = 0; t < length; t++) {
      source.row(t, rows.row);
      key[2 + 2 * t] = rows.add();
      key[1 + 2 * t] = 0;
    }
    for (let t = 1; t < length && source.widths.transition > 0; t++) {
      source.transition(t, transition.row);
      key[1 + 2 * t] = transition.add();
    }
    const known = this.units.count;
    const merged = this.units.add(key, 1 + 2 * length);
    this.members.push(merged);
    if (merged === known) this.positions += length;
  }

  close(end: number): Block {
    const nUnits = this.units.count;
    const block: Block = {
      nUnits,
      start: new Int32Array(sharedBuffer(4 * (nUnits + 1))),
      weight: new Float64Array(sharedBuffer(8 * nUnits)),
      common: new Int32Array(sharedBuffer(4 * nUnits)),
      longest: 0,
      firstMember: end - this.members.length,
      members: new Int32Array(sharedBuffer(4 * this.members.length)),
      rows: indexed(this.rows.close(), this.positions),
      initial: indexed(this.initial.close(), nUnits),
      transition: indexed(this.transition.close(), this.positions),
    };
    const places = placeUnits(block, this.units);
    for (let i = 0; i < this.members.length; i++) {
      const unit = (block.members[i] = places[this.members[i]]);
      block.weight[unit] += this.source.weight(block.firstMember + i);
    }
    this.units.clear();
    this.members = [];
    this.positions = 0;
    return block;
  }
}

function indexed({ count, width, data }: Profiles, size: number): IndexedProfiles {
  return { count, width, data, index: new Int32Array(sharedBuffer(4 * size)) };
}

/** Writes the merged units in sorted order, and returns the place of each. */
function placeUnits(block: Block, units: Distinct): Int32Array {
  const { start, common } = block;
  const [rows, moves] = [block.rows.index, block.transition.index];
  const [order, keys] = [units.sorted(), units.all()];
  const places = new Int32Array(order.length);
  for (let unit = 0, position = 0; unit < order.length; unit++) {
    const first = units.startOf(order[unit]);
    const end = units.startOf(order[unit] + 1);
    places[order[unit]] = unit;
    block.initial.index[unit] = keys[first];
    for (let at = first + 1; at < end; at += 2, position++) {
      rows[position] = keys[at + 1];
      // Memory that is never written takes no room.
      if (keys[at] > 0) moves[position] = keys[at];
    }
    start[unit + 1] = position;
    block.longest = Math.max(block.longest, position - start[unit]);
    if (unit > 0) common[unit] = Math.max(0, units.sharedLength(order[unit - 1], order[unit]) - 1);
  }
  return places;
}

export function buildBlocks(source: UnitSource): Block[] {
  const builder = new BlockBuilder(source);
  const blocks: Block[] = [];
  for (let unit = 0; unit < source.nUnits; unit++) {
    builder.add(unit);
    if (builder.full || unit === source.nUnits - 1) blocks.push(builder.close(unit + 1));
  }
  return blocks;
}

/** The total weight of the positions, or units, that have each profile of a table. */
export function multiplicities(block: Block, table: TableName): Float64Array {
  const { index, count } = block[table];
  const { start, weight } = block;
  const totals = new Float64Array(count);
  const [isByUnit, skipped] = [table === "initial", Number(table === "transition")];
  for (let unit = 0; unit < block.nUnits; unit++) {
    const end = isByUnit ? unit + 1 : start[unit + 1];
    for (let at = isByUnit ? unit : start[unit] + skipped; at < end; at++) totals[index[at]] += weight[unit];
  }
  return totals;
}

/** The same data with other weights for the source's units. */
export function reweighted(blocks: Block[], weights: ArrayLike<number>): Block[] {
  return blocks.map((block) => {
    const weight = new Float64Array(block.nUnits);
    block.members.forEach((merged, i) => (weight[merged] += weights[block.firstMember + i]));
    return { ...block, weight };
  });
}
