import { describe, expect, test } from "vitest";
import { mergeOrders } from "../../../src/data/read/ordered/levels.js";
import type { Column } from "../../../src/data/table/column.js";
import { encode } from "../../../src/data/table/labels.js";
import { levelOrderOf, withLevelOrder } from "../../../src/data/table/level-order.js";
import { periodOf, withPeriod } from "../../../src/data/table/periods.js";
import { fromWide, parseTable } from "../../../src/index.js";
import { expectRefusal } from "../fixtures.js";
import { fixture } from "../format-files.js";

const LEVELS = ["poor", "fair", "unused", "gööd", "a;b"];
const HEALTH = ["gööd", "poor", null, "a;b", "fair"];

describe("ordered factors", () => {
  const fromPandas = ["ordered.arrow", "ordered-table.txt", "ordered-fastparquet.parquet"];

  test.each([...fromPandas, "ordered.parquet", "ordered-polars.parquet", "ordered-polars.arrow"])(
    "%s gives an order to its ordered factor, and none to another",
    async (name) => {
      const { health, plain } = await parseTable(fixture(name));
      expect([health, plain]).toEqual([HEALTH, HEALTH]);
      expect([levelOrderOf(health), levelOrderOf(plain)]).toEqual([LEVELS, undefined]);
    },
  );

  test.each(fromPandas)("%s keeps numbers unless their order is another", async (name) => {
    const { rising, falling } = await parseTable(fixture(name));
    expect(rising).toEqual(Float64Array.of(3, 1, 2, 1, 3));
    expect(encode(falling).labels).toEqual(["3", "2", "1"]);
  });

  test("pyarrow's dictionary of numbers, which is in order of occurrence, is not taken for their order", async () => {
    expect((await parseTable(fixture("ordered.parquet"))).rising).toEqual(Float64Array.of(3, 1, 2, 1, 3));
  });

  test("a delta dictionary extends the order", async () => {
    const { x } = await parseTable(fixture("ordered-delta.arrow"));
    expect([x, levelOrderOf(x)]).toEqual([
      ["mid", "low", "high", "low"],
      ["low", "mid", "unused", "high"],
    ]);
  });

  test.each(["order-lost.parquet", "order-conflict.arrow"])("%s is read, with no order made up", async (name) => {
    const [column] = Object.values(await parseTable(fixture(name)));
    expect([column.length > 0, levelOrderOf(column)]).toEqual([true, undefined]);
  });

  test("missing codes leave the order of the rest, even of words that read as truth values", async () => {
    const schema = { fields: [{ name: "x", ordered: true, constraints: { enum: ["true", "refused", "false"] } }] };
    const data = ["false", "refused", "true"].map((x) => ({ x }));
    const { x } = await parseTable(new Blob([JSON.stringify({ schema, data })]), { missing: ["refused"] });
    expect([x, levelOrderOf(x)]).toEqual([
      ["false", null, "true"],
      ["true", "false"],
    ]);
  });

  test.each([
    ["ca", ["cb", "ba"], "cba"],
    ["cba", ["ca", "cba"], "cba"],
    ["ca", ["cxa", "cya"], "ca"],
    ["cba", ["cb", "ca"], undefined],
    ["ba", ["ab", "ba"], undefined],
    ["cba", ["cb"], undefined],
  ])("the values %s, under the orders %j, have the order %s", (values, orders, expected) => {
    const lists = orders.map((order) => [...order]);
    expect(mergeOrders([...values], lists)?.join("")).toBe(expected);
  });
});

test.each(["zstd.parquet", "zstd.arrow"])("missing codes match the day counts of %s", async (name) => {
  // 1959-12-31 is 3,654 days before 1970, and so far from the other date that a key loses it too.
  for (const keys of [[], ["day"]])
    expect((await parseTable(fixture(name), { missing: [-3654], keys })).day).toEqual([null, null, "2020-02-29"]);
});

describe("fromWide", () => {
  const stacked = (y1: Column, y2: Column) => fromWide({ id: [1, 2], y1, y2 }, { id: "id", time: "t" }).y;
  const ordered = (...levels: string[]) => withLevelOrder([...levels], levels);

  test("merges the waves' orders", () => {
    expect(encode(stacked(ordered("mid", "high"), ordered("low", "mid"))).labels).toEqual(["low", "mid", "high"]);
    expect(encode(stacked(["high", null], ordered("low", "high"))).labels).toEqual(["low", "high"]);
  });

  test("refuses orders that conflict or leave a doubt", () => {
    for (const other of [ordered("high", "low"), ordered("low", "mid"), ["low", "mid"]])
      expectRefusal(() => stacked(ordered("low", "high"), other), "ambiguous-wide", /waves of y/);
  });

  test("keeps a period that the waves share", () => {
    const counts = (period: "m" | "q") => withPeriod(Float64Array.of(1, 2), period);
    expect(periodOf(stacked(counts("m"), counts("m")))).toBe("m");
    expectRefusal(() => stacked(counts("m"), counts("q")), "ambiguous-wide", /different periods/);
  });
});
