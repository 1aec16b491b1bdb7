import fc from "fast-check";
import { expect, test } from "vitest";
import { panel } from "../../../src/data/panel/panel.js";
import { balanced, columnsOf, expectRefusal, frameOf, KEYS, SEEDED } from "../fixtures.js";

test("sorts by id and then wave, in natural order", () => {
  const data = panel({ id: ["p10", "p2", "p2", "P3"], t: ["w2", "w10", "w2", "w1"], x: [1, 2, 3, 4] }, KEYS);
  expect(data).toMatchObject({ ids: ["p2", "P3", "p10"], waves: ["w1", "w2", "w10"], nRows: 4 });
  expect([...data.start]).toEqual([0, 2, 3, 4]);
  expect([...data.wave]).toEqual([1, 2, 0, 1]);
  expect([...data.columns.get("x")!]).toEqual([3, 2, 4, 1]);
  expect(structuredClone(data)).toEqual(data);
});

test("ids are numbers only when all are plain safe integers", () => {
  const idsOf = (id: (string | number | bigint)[]) => panel({ id, t: id.map(() => 1) }, KEYS).ids;
  expect(idsOf(["10", "-3", "9"])).toEqual([-3, 9, 10]);
  expect(idsOf([10n, 9n])).toEqual([9, 10]);
  expect(idsOf([10, 1.5])).toEqual(["1.5", "10"]);
  expect(idsOf([2n ** 62n + 1n, 2n ** 62n])).toEqual(["4611686018427387904", "4611686018427387905"]);
});

test("takes booleans, dates, typed arrays and absent fields", () => {
  const rows = [
    { id: 1, t: new Date("2020-02-01"), b: true, s: "" },
    { id: 1, t: new Date("2020-01-01"), b: false, s: "a", x: 2 },
  ];
  const data = panel(rows, KEYS);
  expect(data.waves).toEqual(["2020-01-01", "2020-02-01"]);
  expect(Object.fromEntries(data.columns)).toMatchObject({
    b: Float64Array.of(0, 1),
    s: ["a", null],
    x: Float64Array.of(2, NaN),
  });
  expect(panel({ id: BigInt64Array.of(1n, 1n), t: Uint8Array.of(2, 1) }, KEYS).waves).toEqual([1, 2]);
});

test("shares the columns of a table that is in order", () => {
  const table = { id: [1, 1], t: [1, 2], x: Float64Array.of(3, 4), s: ["a", null] };
  for (const where of [undefined, "x > 0"]) {
    const { columns } = panel(table, { ...KEYS, where });
    expect(columns.get("x")).toBe(table.x);
    expect(columns.get("s")).toBe(table.s);
  }
});

test("where acts before anything else", () => {
  const table = { id: [2, 1, 1, null, 1], t: [1, 3, 3, 2, 1], keep: ["y", "y", "n", null, "y"] };
  const data = panel(table, { ...KEYS, where: 'keep == "y"' });
  expect(data).toMatchObject({ ids: [1, 2], waves: [1, 3], nRows: 3, nExcluded: 2 });
  expect([...data.columns.get("t")!]).toEqual([1, 3, 1]);
});

test.each([
  [{ id: [1, 2, 1], t: [5, 5, 5] }, {}, "duplicate-row", /id 1 has two rows for t 5, at row 1 and row 3/],
  [{ id: [1, null], t: [1, 2] }, {}, "missing-key", /"id" is missing at row 2/],
  [{ id: [1, 1, 1], t: [1, 2, "3x"] }, {}, "stray-text", /"3x" at row 3/],
  [{ id: [1, 1], t: ["1/2/2020", "2/1/2020"] }, {}, "bad-time", /1990-12-31/],
  [{ id: [1], year: [1] }, { time: "yaer" }, "unknown-column", /Did you mean "year"/],
  [{ id: [1], t: [1, 2] }, {}, "bad-table", /"t" has 2 values/],
  [{ id: [1], t: [1] }, { time: "id" }, "bad-option", /different/],
  [{ id: [1], t: [2] }, { where: "t > 2" }, "empty-data", /t > 2/],
  [{ id: [1], t: [2] }, { where: "t" }, "bad-where", /neither true nor false/],
  [{ id: [1], t: [2] }, { where: "t = 2" }, "bad-formula", /==/],
  [{ id: [1], t: [2] }, { where: "lag(t) > 0" }, "unknown-function", /lag/],
  [[], {}, "empty-data", /no rows/],
])("refuses %j with %j", (table, options, code, message) => {
  expectRefusal(() => panel(table, { ...KEYS, ...options }), code, message);
});

test("the order of rows never matters", () => {
  const rows = balanced().filter((row) => row.z > -0.35);
  const summarize = (table: typeof rows) => {
    const frame = frameOf(table, "y ~ lag(y) + f*x + mean(.) + first(z)");
    return [columnsOf(frame), frame.recipe, frame.dropped, frame.fingerprint, frame.designFingerprint];
  };
  const expected = summarize(rows);
  const shuffled = fc.shuffledSubarray(rows, { minLength: rows.length });
  fc.assert(
    fc.property(shuffled, (table) => void expect(summarize(table)).toEqual(expected)),
    SEEDED,
  );
});
