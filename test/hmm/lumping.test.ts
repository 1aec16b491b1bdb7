import { describe, expect, it } from "vitest";
import { fit } from "../../src/fit/fit.js";
import { Lumping } from "../../src/hmm/lumping.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel } from "../support/data.js";
import { total } from "../support/oracle.js";

/** Spells in four states, which show the categories {0, 1}, {2, 3}, {4} and {5}. A category tends to last, too. */
function spells(nUnits: number, nWaves: number): number[][] {
  const random = createRandom(4);
  const shown = [[0, 1], [2, 3], [4], [5]];
  const any = <Item>(items: Item[]): Item => items[Math.floor(items.length * random.uniform())];
  return Array.from({ length: nUnits }, () => {
    let state = any(shown);
    let category = any(state);
    return Array.from({ length: nWaves }, () => {
      if (random.uniform() < 0.04) category = any((state = any(shown)));
      else if (random.uniform() < 0.3) category = any(state);
      return category;
    });
  });
}

/** The maximum when each category belongs to one state, by counting. */
function countedLogLik(series: number[][], groups: number[]): number {
  const events = series.flatMap((unit) =>
    unit.flatMap((y, t) => [
      [`in ${groups[y]}`, y],
      [t === 0 ? "first" : `from ${groups[unit[t - 1]]}`, groups[y]],
    ]),
  );
  const counts = new Map<string, number>();
  for (const event of events)
    for (const key of [String(event[0]), event.join()]) counts.set(key, (counts.get(key) ?? 0) + 1);
  return total(events.map((event) => Math.log(counts.get(event.join())! / counts.get(String(event[0]))!)));
}

describe("partitions of the categories", () => {
  const series = spells(40, 25);

  it("have the likelihood that counting gives, the highest first", () => {
    const units = series.flatMap((unit, u) => unit.map(() => ({ from: 25 * u, to: 25 * (u + 1) })));
    const cases: any = { outcomes: series.flat(), weights: units.map(() => 1), units };
    const partitions = new Lumping(cases, [{ overall: Array(6).fill(1 / 6) }] as any).partitions(4, createRandom(1));
    const values = partitions.map(({ logLik }) => logLik);
    expect(values).toEqual(values.toSorted((a, b) => b - a));
    expect(values[0]).toBeCloseTo(countedLogLik(series, [0, 0, 1, 1, 2, 3]), 8);
    for (const { categories, logLik } of partitions) {
      const groups = [0, 1, 2, 3, 4, 5].map((y) => categories.findIndex((counts) => counts[y] > 0.5));
      expect(logLik).toBeCloseTo(countedLogLik(series, groups), 8);
    }
  });

  it.each([1, 2, 3])("lead the search with seed %d at least that high", async (seed) => {
    const rows = series.flatMap((unit, id) => unit.map((y, t) => ({ id, t, y })));
    const model = await fit(asPanel(rows), { formula: "y ~ 1", family: "nominal", latent: "markov", k: 4, seed });
    expect(model.logLik).toBeGreaterThan(countedLogLik(series, [0, 0, 1, 1, 2, 3]) - 1e-6);
    expect(model.converged).toBe(true);
    expect(model.warnings.map(({ code }) => code)).toEqual(["boundary"]);
  });
});
