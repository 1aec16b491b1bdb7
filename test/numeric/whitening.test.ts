import { expect, test } from "vitest";
import { fit } from "../../src/fit/fit.js";
import { range, sum } from "../../src/numeric/arrays.js";
import { toBasis } from "../../src/numeric/basis.js";
import { createRandom } from "../../src/numeric/random.js";
import { standardiseSparse } from "../../src/numeric/whitening/sparse.js";
import { standardise } from "../../src/numeric/whitening/standardise.js";
import { asPanel, coefficient, warningCodes } from "../support/data.js";
import { withoutKernels } from "../support/vector.js";

const random = createRandom(1);

function tableOf(rows: number[][], weights = rows.map(() => 1)) {
  const profiles = { count: rows.length, width: rows[0].length, data: Float64Array.from(rows.flat()) };
  return { profiles, weights: Float64Array.from(weights) };
}

const covariates = (count: number, only = null) => ({ names: range(count).map(String), firstColumn: 1, only });

test("covariates come out uncorrelated by the kernels as in JavaScript, and other rows and columns are left alone", () => {
  const rows = range(9001).map((r) => [NaN, 2000 + random.normal(), r % 7 ? random.normal() : NaN, r, r % 3]);
  const weights = rows.map((_, r) => (r % 7 ? 1 + random.uniform() : 0));
  const [table, plain] = [tableOf(rows, weights), tableOf(rows, weights)];
  const wanted = covariates(3, { column: 4, value: 1 } as any);
  const basis = standardise([table], wanted, true);
  withoutKernels(() => standardise([plain], wanted, true));
  const used = range(rows.length).filter((r) => weights[r] > 0 && r % 3 === 1);
  const z = (r: number, a: number) => (a === 0 ? 1 : table.profiles.data[5 * r + a]);
  for (const a of range(4)) {
    for (const b of range(4))
      expect(sum(used.map((r) => weights[r] * z(r, a) * z(r, b))) / sum(used.map((r) => weights[r]))).toBeCloseTo(
        Number(a === b),
        9,
      );
  }
  const again = tableOf(rows).profiles.data;
  for (const r of used) toBasis(basis, again, 5 * r);
  expect(table.profiles.data.every((value, at) => Object.is(value, again[at]))).toBe(true);
  expect(table.profiles.data.every((value, at) => !(Math.abs(value - plain.profiles.data[at]) > 1e-9))).toBe(true);
});

const withDummies = (other: (level: number) => number) =>
  range(2000).map((r) => [0, other(r % 41), ...range(40).map((level) => Number(r % 41 === level + 1))]);

test("many dummies keep their zeros, in the basis that new rows are put in", () => {
  const rows = withDummies(() => 1990 + random.normal());
  const table = tableOf(rows);
  const basis = standardiseSparse([table], covariates(41), true)!;
  const again = tableOf(rows).profiles.data;
  rows.forEach((_, r) => toBasis(basis, again, 42 * r));
  expect(table.profiles.data.every((value, at) => Math.abs(value - again[at]) < 1e-12)).toBe(true);
  expect(table.profiles.data.filter((value) => value !== 0).length).toBeLessThanOrEqual(2 * rows.length);
});

test("they do not if a covariate all but depends on them", () => {
  const rows = withDummies((level) => level + 1e-4 * random.normal());
  const table = tableOf(rows);
  expect(standardiseSparse([table], covariates(41), true)).toBeNull();
  expect(table.profiles.data.every((value, at) => value === rows[Math.floor(at / 42)][at % 42])).toBe(true);
});

/** Level 0 is the reference, and rare. Level 1 has no events if `separated`. */
function eventsByLevel(separated: boolean) {
  const sizes = range(60).map((level) => (level === 0 ? 3 : 20 + level));
  const events = sizes.map((size, level) => (separated && level === 1 ? 0 : 1 + ((7 * level) % (size - 1))));
  const rows = sizes.flatMap((size, g) =>
    range(size).map((i) => ({ id: `${g} ${i}`, t: 1, g, y: Number(i < events[g]) })),
  );
  return { sizes, events, data: asPanel(rows) };
}

test.each([false, true])(
  "a factor of many levels has its log-odds ratios and Woolf's errors (one separated: %s)",
  async (separated) => {
    const { sizes, events, data } = eventsByLevel(separated);
    const model = await fit(data, { formula: "y ~ factor(g)" });
    const logit = (g: number) => Math.log(events[g] / (sizes[g] - events[g]));
    const variance = (g: number) => 1 / events[g] + 1 / (sizes[g] - events[g]);
    for (const g of range(60).slice(separated ? 2 : 1)) {
      const { estimate, se } = coefficient(model, `factor(g)[${g}]`);
      expect(estimate).toBeCloseTo(logit(g) - logit(0), 3);
      expect(se).toBeCloseTo(Math.sqrt(variance(g) + variance(0)), 3);
    }
    expect(coefficient(model, "factor(g)[1]").se === null).toBe(separated);
    expect(warningCodes(model).includes("separation")).toBe(separated);
  },
);

test("a covariate that is constant within the levels costs the factor its last, and a rare level leaves few effective clusters", async () => {
  const { data } = eventsByLevel(false);
  const [plain, nested] = await Promise.all(
    ["y ~ factor(g)", "y ~ log(g + 3) + factor(g)"].map((formula) => fit(data, { formula, se: "robust" })),
  );
  expect(nested.logLik).toBeCloseTo(plain.logLik, 6);
  const [alias] = nested.design.main.aliases!;
  // Its dummy is what the covariate has beyond the other levels' values.
  const span = Math.log(62 / 3);
  expect(alias.name).toBe("factor(g)[59]");
  expect(alias.constant).toBeCloseTo(-Math.log(3) / span, 10);
  alias.slopes.forEach(([j, slope]) => expect(slope).toBeCloseTo((j === 0 ? 1 : -Math.log((j + 3) / 3)) / span, 10));
  // A contrast of two means: each row weighs (1/n)² in its variance, and has a leverage of 1/n.
  const [rare, common] = [3, 20 + 40];
  const shares = [rare, common].map((n) => 1 / n ** 2 / (1 / rare + 1 / common));
  const fault = sum([rare, common].map((n, at) => n * shares[at] * (0.7 * shares[at] + 0.3 / n)));
  expect(coefficient(plain, "factor(g)[40]").effectiveClusters! * fault).toBeCloseTo(1, 1);
});
