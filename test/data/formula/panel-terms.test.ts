import fc from "fast-check";
import { expect, test } from "vitest";
import { balanced, columnsOf, frameOf, namesOf, SEEDED } from "../fixtures.js";

type Row = { id: number; t: number; y: number | null; x: number | null };

const cell = (values: fc.Arbitrary<number>) => fc.option(values, { freq: 6 });
const gappedPanels = fc
  .array(fc.option(fc.record({ y: cell(fc.integer({ min: 0, max: 1 })), x: cell(fc.integer({ min: 1, max: 9 })) })), {
    minLength: 24,
    maxLength: 24,
  })
  .map((cells): Row[] => cells.flatMap((each, i) => (each ? [{ id: Math.floor(i / 6), t: i % 6, ...each }] : [])));

/** A complete unit that keeps every wave on the grid and every column at full rank. */
const anchor: Row[] = [3, 1, 4, 9, 5, 2].flatMap((x, t) => [
  { id: 8, t, y: Number(t % 3 > 0), x },
  { id: 9, t, y: t % 2, x: x + t + 1 },
]);

const average = (values: (number | null)[]) => {
  const seen = values.filter((value) => value !== null);
  return seen.length > 0 ? seen.reduce((a, b) => a + b) / seen.length : null;
};

/** Each term by its definition, from the unit's rows. The model is `y ~ term + lag(y)`. */
const definitions: Record<string, (row: Row, unit: Row[], modelled: Row[]) => number | null | undefined> = {
  "lag(x)": (row, unit) => unit.find(({ t }) => t === row.t - 1)?.x,
  "lag(x,2)": (row, unit) => unit.find(({ t }) => t === row.t - 2)?.x,
  "first(x)": (_, unit) => unit.find(({ x }) => x !== null)?.x,
  "at(x,3)": (_, unit) => unit.find(({ t }) => t === 3)?.x,
  "mean(x)": (_, __, modelled) => average(modelled.map(({ x }) => x)),
  "meanAll(x)": (_, unit) => average(unit.map(({ x }) => x)),
  "within(x)": ({ x }, _, modelled) => x && x - average(modelled.map((other) => other.x))!,
  "mean(log(lag(x)))": (_, unit, modelled) =>
    average(modelled.map((row) => unit.find(({ t }) => t === row.t - 1)?.x ?? null).map((x) => x && Math.log(x))),
  "duration(y)": (row, unit) => {
    let length = 0;
    while (unit.find(({ t }) => t === row.t - 1 - length)?.y === 1) length++;
    return length;
  },
};

test.each(Object.entries(definitions))("%s matches its definition on panels with gaps", (term, define) => {
  fc.assert(
    fc.property(gappedPanels, (random) => {
      const rows = [...random, ...anchor.toSorted((a, b) => a.id - b.id)];
      const expected = rows.flatMap((row, index) => {
        const unit = rows.filter(({ id }) => id === row.id);
        const modelled = unit.filter(({ y, t }) => y !== null && unit.some((o) => o.t === t - 1 && o.y !== null));
        const value = modelled.includes(row) ? define(row, unit, modelled) : null;
        return typeof value === "number" ? [{ index, value }] : [];
      });
      const frame = frameOf(rows, `y ~ ${term} + lag(y)`, { responses: [{ kind: "auto" }] });
      expect([...frame.rows]).toEqual(expected.map(({ index }) => index));
      expect(columnsOf(frame)[term]).toEqual(expected.map(({ value }) => expect.closeTo(value, 10)));
      const count = (what: string) =>
        frame.dropped.reduce((sum, each) => sum + (each.what === what ? each.count : 0), 0);
      expect(frame.rows.length + count("rows")).toBe(rows.length);
      expect(frame.units.length + count("units")).toBe(frame.panel.ids.length);
    }),
    SEEDED,
  );
});

test("steps by observation ignore gaps", () => {
  const table = { id: [1, 1, 1, 2, 2], t: [1, 3, 4, 1, 2], y: [1, 2, 3, 4, 5] };
  expect(columnsOf(frameOf(table, "y ~ lag(y)"))).toEqual({ "lag(y)": [2, 4] });
  expect(columnsOf(frameOf(table, "y ~ lag(y)", { steps: "observation" }))).toEqual({ "lag(y)": [1, 2, 4] });
});

test.each([[["no", "yes"]], [[1, 2]]])("the lag of a response coded %j is its 0/1 coding", (labels) => {
  const table = { id: [1, 1, 1, 1], t: [1, 2, 3, 4], y: [1, 0, 1, 1].map((code) => labels[code]) };
  const options = { responses: [{ kind: "auto" as const }] };
  expect(columnsOf(frameOf(table, "y ~ lag(y)", options))).toEqual({ "lag(y)": [1, 0, 1] });
  const comparison = frameOf(table, `y ~ I(lag(y) == ${JSON.stringify(labels[0])})`, options);
  expect(Object.values(columnsOf(comparison))).toEqual([[0, 1, 0]]);
});

test("the lag of a response with more categories gives dummies, in the response's order", () => {
  const table = { id: [1, 1, 1, 1, 1], t: [1, 2, 3, 4, 5], y: ["low", "high", "mid", "low", "mid"] };
  const options = { responses: [{ kind: "categorical" as const, levels: ["low", "mid", "high"] }] };
  expect(columnsOf(frameOf(table, "y ~ lag(y)", options))).toEqual({
    "lag(y)[mid]": [0, 0, 1, 0],
    "lag(y)[high]": [0, 1, 0, 0],
  });
  expect(Object.values(columnsOf(frameOf(table, 'y ~ I(lag(y) >= "mid")', options)))).toEqual([[0, 1, 1, 0]]);
});

test("the mean of a factor is the share of each level", () => {
  const table = { id: [1, 1, 2, 2], t: [1, 2, 1, 2], y: [1, 2, 3, 4], g: ["u", "v", "v", "v"] };
  expect(columnsOf(frameOf(table, "y ~ mean(g)"))).toEqual({ "mean(g)[v]": [0.5, 0.5, 1, 1] });
});

test("mean(.) covers the time-varying columns, lagged responses aside", () => {
  const rows = balanced().map((row) => ({ ...row, fixed: row.id % 3 }));
  const sides = { prior: { terms: "mean(.)", scope: "constant" as const } };
  const frame = frameOf(rows, "y ~ lag(y) + fixed + g*x + within(z) + factor(t)", { sides });
  expect(namesOf(frame.sides.prior)).toEqual(["mean(g[v])", "mean(x)", "mean(g[v]:x)"]);
  expect(frame.warnings).toEqual([]);
  const products = rows.slice(1, 4).map(({ g, x }) => (g === "v" ? x : 0));
  expect(frame.sides.prior.columns[2].values[1]).toBeCloseTo(average(products)!, 12);
  expect(namesOf(frameOf(rows, "y ~ x + z + mean(x) + mean(.)").main)).toEqual(["x", "z", "mean(x)", "mean(z)"]);
});
