import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { panel } from "../../src/data/panel.js";
import { readCsv } from "../../src/data/read/csv.js";
import { readTable } from "../../src/node/read-table.js";
import { PanelmixError } from "../../src/numeric/errors.js";
import { expectRefusal, frameOf, KEYS, SEEDED } from "./fixtures.js";

const read = (content: string | number[]) => readCsv(Buffer.from(content as string), "the file", parse);

describe("comma-separated text", () => {
  test("takes a byte-order mark, mixed line ends, quotes and padding", () => {
    const table = read('\uFEFF"a",b\r\n1,"x, ""y"""\n\n 2.5 ,"two\nlines"\r-1e3, é \n,\n');
    expect({ ...table }).toEqual({ a: Float64Array.of(1, 2.5, -1000), b: ['x, "y"', "two\nlines", "é"] });
  });

  test("reads NA, a dot and an empty cell as missing", () => {
    const table = read("k,a,b\n1,NA,NA\n2,.,.\n3,,\n4,1,x");
    expect(table.a).toEqual(Float64Array.of(NaN, NaN, NaN, 1));
    expect(table.b).toEqual([null, null, null, "x"]);
  });

  test("gives back earlier cells as written when a column turns out to be text", () => {
    expect(read("a\n1.50\n1e3\n+2\nNA\n0x1F").a).toEqual(["1.50", "1e3", "+2", null, "0x1F"]);
  });

  test.each([
    [["007", "07", "7"]],
    [["1234567890123456788", "1234567890123456789"]],
    [["1.1", "1.10"]],
    [["1e3", "1000"]],
  ])("keeps the ids %j apart", (ids) => {
    expect(panel(read(`id,t\n${ids.map((id) => `${id},1`).join("\n")}`), KEYS).ids).toEqual(ids);
  });

  test("treats __proto__ as a column", () => {
    const table = read("id,t,y,__proto__\n1,1,1,5\n1,2,2,7");
    expect(Object.getPrototypeOf(table)).toBeNull();
    expect([...frameOf(table, "y ~ __proto__").main.columns[0].values]).toEqual([5, 7]);
  });

  test("names the line of a stray word after sorting", () => {
    const table = read("id,t,y,x\n2,1,1,5\n\n1,2,2,n/a\n1,1,3,4");
    expectRefusal(() => frameOf(table, "y ~ x"), "stray-text", /"n\/a" at id 1, t 2 \(line 4\)/);
  });

  test.each([
    ["a,b\n1,2\n3", "ragged-row", /Line 3 .* 1 cell, .* has 2/],
    ["a,b\n1,2,3", "ragged-row", /Line 2 /],
    ["a,a\n1,2", "duplicate-column", /"a"/],
    ['a,b\n1,2\n3,"4\n5,6', "bad-csv", /line 3 .* never closed/],
    ['a,b\n1,2"3', "bad-csv", /Line 2 /],
    ["a;b\n1;2", "bad-csv", /semicolons/],
    ["a,b\n", "empty-data", /no data/],
    [[0x61, 0x0a, 0xe9], "bad-encoding", /UTF-8/],
  ])("refuses %j", (content, code, message) => expectRefusal(() => read(content), code, message));

  test("gives a table or a PanelmixError for any text", () => {
    const piece = fc.constantFrom("a", "b", "1", "0", ".", ",", ",", '"', "\n", "\r", " ", "é", "\uFEFF");
    fc.assert(
      fc.property(fc.string({ unit: piece, maxLength: 30 }), (text) => {
        try {
          read(text);
        } catch (error) {
          expect(error).toBeInstanceOf(PanelmixError);
        }
      }),
      { ...SEEDED, numRuns: 1000 },
    );
  });
});

describe("readTable", () => {
  const folder = mkdtempSync(join(tmpdir(), "panelmix-"));
  afterAll(() => rmSync(folder, { recursive: true }));

  test("reads a file", async () => {
    const values = Float64Array.from({ length: 1000 }, (_, i) => i / 7);
    writeFileSync(join(folder, "data.csv"), `a\n${values.join("\n")}\n`);
    expect((await readTable(join(folder, "data.csv"))).a).toEqual(values);
  });

  test("explains a missing file and a folder", async () => {
    await expect(readTable(join(folder, "none.csv"))).rejects.toMatchObject({ code: "file-not-found" });
    await expect(readTable(folder)).rejects.toMatchObject({ code: "not-a-file" });
  });
});
