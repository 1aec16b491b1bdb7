import { expect, test } from "vitest";
import { type Block, buildBlocks, multiplicities, reweighted, type TableName } from "../../src/em/blocks.js";
import { sourceOf, type Unit } from "../support/engine.js";

const units: Unit[] = [
  { rows: [5, 6, 7], moves: [0, 1, 1], weight: 2 },
  { rows: [5, 6], moves: [0, 1], initial: 1 },
  // The same as the first, since nothing moves into a first position.
  { rows: [5, 6, 7], moves: [9, 1, 1], weight: 0.5 },
  { rows: [5, 6, 5], moves: [0, 1, 1] },
  { rows: [5, 6, 7], moves: [0, 1, 2], weight: 4 },
  { rows: [5], weight: 3 },
];

function readBack(block: Block, member: number) {
  const unit = block.members[member];
  const column = ({ index, data }: Block["rows"]) =>
    Array.from(index.subarray(block.start[unit], block.start[unit + 1]), (profile) => data[profile]);
  const initial = block.initial.data[block.initial.index[unit]];
  return { initial, rows: column(block.rows), moves: column(block.transition).slice(1) };
}

function totals(block: Block, table: TableName) {
  return Object.fromEntries(Array.from(multiplicities(block, table), (total, r) => [block[table].data[r], total]));
}

test("identical units are merged with their weights summed, and each unit can be read back", () => {
  const [block, ...others] = buildBlocks(sourceOf(units));
  expect([others.length, block.nUnits, block.longest, block.rows.count]).toEqual([0, 5, 3, 3]);
  expect(Array.from(block.members, (unit) => block.weight[unit])).toEqual([2.5, 1, 2.5, 1, 4, 3]);
  expect(units.map((_, i) => readBack(block, i))).toEqual(
    units.map(({ initial = 0, rows, moves = [] }) => ({ initial, rows, moves: moves.slice(1) })),
  );
});

test("units that begin alike are neighbours, and know how many stages they share", () => {
  const [block] = buildBlocks(sourceOf(units));
  expect([...block.members]).toEqual([2, 4, 2, 1, 3, 0]);
  // One wave; all but the last row; all but the last move and row; another first state.
  expect([...block.common]).toEqual([0, 2, 5, 4, 0]);
});

test("multiplicities count rows, moves and units by weight", () => {
  const [block] = buildBlocks(sourceOf(units));
  expect(totals(block, "rows")).toEqual({ 5: 12.5, 6: 8.5, 7: 6.5 });
  expect(totals(block, "transition")).toEqual({ 1: 12, 2: 4 });
  expect(totals(block, "initial")).toEqual({ 0: 10.5, 1: 1 });
});

test("units of one wave point at a transition profile, which has no weight", () => {
  const [block] = buildBlocks(sourceOf([{ rows: [1] }, { rows: [2] }]));
  expect([...block.transition.index]).toEqual([0, 0]);
  expect([...multiplicities(block, "transition")]).toEqual([0]);
});

test("a large source is split between units, and new weights reach every block", () => {
  const many = Array.from({ length: 20_000 }, (_, i) => ({ rows: [i >> 1, -1 - (i >> 1)] }));
  const blocks = buildBlocks(sourceOf(many));
  expect(blocks.length).toBeGreaterThan(1);
  const rows = blocks.flatMap((block) => Array.from(block.members, (_, i) => readBack(block, i).rows));
  expect(rows.join()).toBe(many.map((unit) => unit.rows).join());

  const heavier = reweighted(
    blocks,
    many.map((_, i) => i),
  );
  for (const block of heavier) {
    const last = block.members.length - 1;
    const member = block.firstMember + last;
    expect(block.weight[block.members[last]]).toBe(last > 0 && member % 2 ? 2 * member - 1 : member);
  }
  const total = (some: Block[]) => some.flatMap(({ weight }) => [...weight]).reduce((a, b) => a + b);
  expect([total(blocks), total(heavier)]).toEqual([20_000, (20_000 * 19_999) / 2]);
});
