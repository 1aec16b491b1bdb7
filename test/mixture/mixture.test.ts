import { describe, expect, test } from "vitest";
import { buildBlocks } from "../../src/em/blocks.js";
import { Mixture } from "../../src/mixture/mixture.js";
import { countsOf, enumerate, factorOf, near, sourceOf, type Unit } from "../support/engine.js";

const units: Unit[] = [
  { rows: [0, 1, 1, 0, 1], weight: 2 },
  { rows: [1, 1, 1], initial: 1, weight: 0.5 },
  { rows: [0], initial: 1 },
];

describe.each([1, 1e-90])("with densities of the order of %d", (size) => {
  const tables = {
    initial: [
      [0.5, 0.3, 0.2],
      [0.25, 0, 0.75],
    ],
    // A mixture is a chain that never moves.
    transition: [[1, 0, 0, 0, 1, 0, 0, 0, 1]],
    emission: [
      [0.9, 0.4, 0.15],
      [0.1, 0.6, 0.85],
    ].map((row) => row.map((p) => p * size)),
  };
  const expected = enumerate(units, tables);

  test.each([
    [false, false],
    [true, false],
    [false, true],
    [true, true],
  ])("the E-step is that of enumeration (emission in logs: %s, masses in logs: %s)", (emissionInLogs, massesInLogs) => {
    const [block] = buildBlocks(sourceOf(units));
    const emission = factorOf(block.rows, tables.emission, emissionInLogs);
    const mixture = new Mixture(factorOf(block.initial, tables.initial, massesInLogs));
    units.forEach(({ weight = 1 }, i) => {
      expect(mixture.expect(block, block.members[i], emission, weight)).toBeCloseTo(expected.each[i].logLik, 9);
      expect([...mixture.posterior()]).toEqual(near(expected.each[i].posterior[0]));
    });
    expect(countsOf(mixture.initial, block.initial, 2)).toEqual(near(expected.counts.initial));
    expect(countsOf(emission, block.rows, 2)).toEqual(near(expected.counts.emission));
  });
});
