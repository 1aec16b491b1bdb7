import { describe, expect, test } from "vitest";
import { buildBlocks } from "../../src/em/blocks.js";
import { type Band, Chain } from "../../src/hmm/forward-backward.js";
import { logChain } from "../../src/hmm/log-chain.js";
import { viterbi } from "../../src/hmm/viterbi.js";
import { countsOf, enumerate, factorOf, near, sourceOf, type Tables, type Unit } from "../support/engine.js";

const ordinary: Tables = {
  initial: [
    [0.5, 0.3, 0.2],
    [0.1, 0.15, 0.75],
  ],
  transition: [
    [0.8, 0.15, 0.05, 0.1, 0.7, 0.2, 0.03, 0.37, 0.6],
    [0.06, 0.83, 0.11, 0.21, 0.04, 0.75, 0.62, 0.29, 0.09],
  ],
  emission: [
    [0.71, 0.23, 0.13],
    [0.19, 0.47, 0.31],
    [0.1, 0.3, 0.56],
  ],
};
const scaled = (factor: number): Tables => ({
  ...ordinary,
  emission: ordinary.emission.map((row) => row.map((p) => p * factor)),
});
const upward: Tables = {
  ...ordinary,
  initial: [
    [1, 0, 0],
    [0.4, 0.6, 0],
  ],
  transition: [
    [0.8, 0.2, 0, 0, 0.7, 0.3, 0, 0, 1],
    [0.35, 0.65, 0, 0, 0.1, 0.9, 0, 0, 1],
  ],
};
const upwardBand: Band = { targets: Int32Array.of(0, 2, 1, 3, 2, 3), sources: Int32Array.of(0, 1, 0, 2, 1, 3) };
/** Response 2 is all but impossible outside the last state, which takes two moves to reach. */
const surprising: Tables = { ...upward, emission: ordinary.emission.with(2, [1e-250, 3e-240, 0.5]) };

/** Several begin alike, one is a beginning of another, and one in their midst has no weight. */
const units: Unit[] = [
  { rows: [0, 1, 2, 2, 0], moves: [0, 0, 1, 0, 1], weight: 2 },
  { rows: [0, 1, 2, 2, 1], moves: [0, 0, 1, 0, 1], weight: 0 },
  { rows: [0, 1, 2, 2, 2], moves: [0, 0, 1, 0, 1], weight: 0.5 },
  { rows: [0, 1, 2], moves: [0, 0, 1] },
  { rows: [0, 1, 0, 1], moves: [0, 0, 0, 1], weight: 3 },
  { rows: [0, 2, 0], moves: [0, 1, 1] },
  { rows: [0, 2, 1], moves: [0, 1, 1] },
  { rows: [2, 0, 0, 1], moves: [0, 1, 0, 1], initial: 1, weight: 1.5 },
  { rows: [1], initial: 1 },
];

function setUp(given: Unit[], tables: Tables, logScale: boolean, band?: Band) {
  const [block] = buildBlocks(sourceOf(given));
  const emission = factorOf(block.rows, tables.emission, logScale);
  const chain = new Chain(factorOf(block.initial, tables.initial), factorOf(block.transition, tables.transition), band);
  chain.prepare(block, emission);
  return { block, emission, chain };
}

function expectCounts({ block, emission, chain }: ReturnType<typeof setUp>, counts: Tables): void {
  expect(countsOf(chain.initial, block.initial, 2)).toEqual(near(counts.initial));
  expect(countsOf(chain.transition, block.transition, 2)).toEqual(near(counts.transition));
  expect(countsOf(emission, block.rows, 3)).toEqual(near(counts.emission));
}

describe.each<[string, Tables, Band?]>([
  ["ordinary probabilities", ordinary],
  ["probabilities whose product would underflow", scaled(1e-90)],
  ["probabilities too small for one step", scaled(1e-200)],
  ["forbidden moves", upward],
  ["forbidden moves left out by a band", upward, upwardBand],
  ["a response that only an unreachable state explains", surprising],
])("with %s", (_, tables, band) => {
  const expected = enumerate(units, tables);

  describe.each([false, true])("and an emission in logs: %s", (logScale) => {
    test("each unit's likelihood, posterior and counts are those of enumeration", () => {
      const parts = setUp(units, tables, logScale, band);
      const { block, emission, chain } = parts;
      units.forEach(({ rows, weight = 1 }, i) => {
        expect(chain.expect(block, block.members[i], emission, weight)).toBeCloseTo(expected.each[i].logLik, 9);
        expect(rows.map((_row, t) => [...chain.posterior(t)])).toEqual(near(expected.each[i].posterior));
      });
      expectCounts(parts, expected.counts);
    });

    test("sharing the units' first stages changes nothing", () => {
      const parts = setUp(units, tables, logScale, band);
      expect(parts.chain.expectAll(parts.block, parts.emission)).toBeCloseTo(expected.logLik, 9);
      expectCounts(parts, expected.counts);
    });

    test("Viterbi's path is the most probable of all", () => {
      const { block, emission, chain } = setUp(units, tables, logScale, band);
      const paths = Array.from(block.members, (unit) => viterbi(logChain(block, unit, emission, chain)));
      expect(paths).toEqual(expected.each.map(({ best }) => best));
    });
  });
});

test("a long chain with no memory has the likelihood of independent draws", () => {
  const tables = { initial: [[0.25, 0.75]], transition: [[0.25, 0.75, 0.25, 0.75]], emission: [[0.6, 0.2]] };
  const { block, emission, chain } = setUp([{ rows: new Array(5000).fill(0) }], tables, false);
  expect(chain.expect(block, 0, emission, 1)).toBeCloseTo(5000 * Math.log(0.3), 7);
  expect([...chain.posterior(2500)]).toEqual(near([0.5, 0.5]));
});
