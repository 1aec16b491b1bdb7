import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fit, simulate } from "../../src/index.js";
import { asPanel } from "../support/data.js";
import { analyses, drawRows, type Version } from "./estimators.js";

const rows = drawRows(1);
const RESPONSES = ["y", "b", "n", "c"];
const isMissed = (row) => RESPONSES.every((name) => row[name] === null);
const SETTINGS = { seed: 14, numRuns: 2, endOnFailure: true };

/** Pairs of versions of the data that say the same. */
const changes: Record<string, fc.Arbitrary<[Version, Version]>> = {
  "a covariate's origin and unit, and calendar years": fc
    .record({
      power: fc.integer({ min: -8, max: 8 }),
      origin: fc.constantFrom(1e4, -1e5),
      year: fc.integer({ min: 1900, max: 2030 }),
    })
    .map(({ power, origin, year }) => {
      const scale = -(10 ** power);
      const moved = rows.map((row) => ({ ...row, x: (row.x + origin) * scale, t: row.t + year }));
      return [{ rows }, { rows: moved, scale, keep: (model) => JSON.parse(JSON.stringify(model)) }];
    }),
  "relabelled levels and shuffled rows": fc.constantFrom("cab", "bca", "cba").map((labels) => {
    const renamed = rows.map((row) => ({ ...row, g: labels["abc".indexOf(row.g)] }));
    return [{ rows }, { rows: renamed.toSorted((a, b) => a.z - b.z) }];
  }),
  "absent rows for empty ones": fc.integer({ min: 2, max: 4 }).map((every) => {
    const isBlank = (row) => isMissed(row) && row.id % every > 0;
    const blank = (row) => ({ ...row, x: null, z: null, s: null });
    return [
      { rows: rows.map((row) => (isBlank(row) ? blank(row) : row)) },
      { rows: rows.filter((row) => !isBlank(row)) },
    ];
  }),
  "weights for duplicates": fc.integer({ min: 3, max: 7 }).map((every) => {
    const weighted = rows.map((row) => ({ ...row, w: row.id % every === 0 ? 3 : 1 }));
    const copies = weighted.flatMap((row) =>
      Array.from({ length: row.w }, (_, copy) => ({ ...row, id: row.id + 1000 * copy })),
    );
    return [{ rows: copies }, { rows: weighted, more: { weights: "w", weightType: "frequency" } }];
  }),
};

describe.each(Object.entries(analyses))("%s", (_name, analyse) => {
  it.each(Object.entries(changes))("answers the same under %s", async (_change, versions) => {
    const property = fc.asyncProperty(versions, async ([first, second]) => {
      const [before, after] = [await analyse(first), await analyse(second)];
      expect(Number.isFinite(before.slope)).toBe(true);
      for (const [name, value] of Object.entries(before)) {
        if (value === undefined) continue;
        // Maxima are found to about 1e-5 of a standard error.
        expect(Math.abs(after[name]! - value!), `${name}: ${value}, then ${after[name]}`).toBeLessThan(
          2e-4 * (Math.abs(value!) + 0.1),
        );
      }
    });
    await fc.assert(property, SETTINGS);
  });

  it("answers the same from a saved fit", async () => {
    expect(await analyse({ rows, keep: (model) => JSON.parse(JSON.stringify(model)) })).toEqual(
      await analyse({ rows }),
    );
  });
});

it("a simulation draws the same under calendar years", async () => {
  const [plain, calendar] = await Promise.all(
    [0, 1990].map(async (year) => {
      const data = asPanel(rows.map((row) => ({ ...row, t: row.t + year })));
      const model = await fit(data, { formula: "y ~ x + t + I(t^2) + I(t^3)", family: "gaussian", latent: "normal" });
      return Array.from(simulate(model, data).y as any, Number).filter(Number.isFinite);
    }),
  );
  expect(plain.length).toBeGreaterThan(400);
  plain.forEach((value, at) => expect(calendar[at]).toBeCloseTo(value, 3));
});

it.each([
  [3, 4],
  [4, 8],
])("a polynomial of degree %d in %d calendar years is that in the waves' numbers", async (degree, waves) => {
  const long = rows.map((row, at) => ({ ...row, id: Math.floor(at / waves), t: at % waves }));
  const powers = Array.from({ length: degree }, (_, at) => `I(t^${at + 1})`);
  const [plain, calendar] = await Promise.all(
    [0, 2010].map((year) =>
      fit(asPanel(long.map((row) => ({ ...row, t: row.t + year }))), { formula: `b ~ x + ${powers.join(" + ")}` }),
    ),
  );
  expect([calendar.nParameters, calendar.warnings]).toEqual([degree + 2, []]);
  expect(calendar.logLik).toBeCloseTo(plain.logLik, 3);
  expect(calendar.coefficients.at(-1)!.se! / plain.coefficients.at(-1)!.se!).toBeCloseTo(1, 3);
});

it("a wave dummy that a calendar polynomial has made redundant is dropped", async () => {
  const model = await fit(asPanel(rows.map((row) => ({ ...row, t: row.t + 2010 }))), {
    formula: "b ~ t + I(t^2) + I(t^3) + factor(t)",
  });
  expect(model.nParameters).toBe(5);
});
