import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { panel } from "../../../src/data/panel/panel.js";
import { tableFromCells } from "../../../src/data/read/cells.js";
import { MissingCodes } from "../../../src/data/read/missing.js";
import { DelimitedReader } from "../../../src/data/read/text/delimited.js";
import type { Table } from "../../../src/data/table/table.js";
import { readTable } from "../../../src/node/read-table.js";
import { PanelmixError } from "../../../src/numeric/errors.js";
import { expectRefusal, frameOf, KEYS, SEEDED } from "../fixtures.js";

function read(content: string | Uint8Array, { missing = [] as (string | number)[], size = Infinity } = {}): Table {
  const bytes = Buffer.from(content);
  const reader = new DelimitedReader("the file", new MissingCodes(missing));
  for (let at = 0; at < bytes.length; at += size) reader.push(bytes.subarray(at, at + size));
  return reader.finish();
}

const plain = (table: Table) => Object.fromEntries(Object.entries(table).map(([name, cells]) => [name, [...cells]]));
const column = (...cells: string[]) => [...read(`k;a\n${cells.map((cell) => `1;${cell}\n`).join("")}`).a];

function outcome(content: string | Uint8Array, size: number): unknown {
  try {
    return plain(read(content, { size }));
  } catch (error) {
    if (!(error instanceof PanelmixError)) throw error;
    return error.message;
  }
}

describe("layouts and encodings", () => {
  const clean = "id,x,w\n1,1.5,é€\n2,-20,b\n";
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  test.each<[string, string | Uint8Array]>([
    ["semicolons", "id;x;w\n1;1,5;é€\n2;-20;b"],
    ["tabs", "id\tx\tw\r1\t1.5\té€\r2\t-20\tb\r"],
    ["pipes", "id | x | w\n1 | 1.5 | é€\n2 | -20 | b"],
    ["spaces", "  id    x  w\n   1  1.5 é€ \n   2  -20\tb\n"],
    ["spaces and decimal commas", "id x w\n1 1,5 é€\n2 -20,0 b\n"],
    ["a declared delimiter", "sep=;\r\nid;x;w\r\n1;1,5;é€\r\n2;-20;b"],
    ["quoted decimal commas", 'id,x,w\n"1","1,5",é€\n2,-20,b'],
    ["titles", `My data\nSource: a survey, 2020\n\n${clean}`],
    ["padded titles", `My data,,\nYear:,2020,\n,,\n${clean},,\n`],
    ["comments", `# one, two, three\n${clean}`],
    ["empty columns", "id,x,w,,\n1,1.5,é€,,\n2,-20,b,,"],
    ["a delimiter after each row", "id,x,w\n1,1.5,é€,\n2,-20,b,"],
    ["write.csv", '"","id","x","w"\n"1",1,1.5,"é€"\n"2",2,-20,"b"'],
    ["write.table", '"id" "x" "w"\n"1" 1 1.5 "é€"\n"2" 2 -20 "b"'],
    ["write.table without quotes", "id\tx\tw\n1\t1\t1.5\té€\n2\t2\t-20\tb"],
    ["UTF-16", utf16(`\uFEFF${clean}`)],
    ["big-endian UTF-16 without a mark", utf16(clean).swap16()],
    ["Windows-1252", Buffer.from(clean.replace("€", "\x80"), "latin1")],
  ])("reads %s", (_, content) => expect(plain(read(content))).toEqual({ id: [1, 2], x: [1.5, -20], w: ["é€", "b"] }));

  test("tells apart columns of one name, and takes years as names", () => {
    expect(Object.keys(read("a,b,a\n1,2,3"))).toEqual(["a...1", "b", "a...3"]);
    expect(plain(read("Title\nid,1990,1991\n1,2,3"))).toEqual({ id: [1], 1990: [2], 1991: [3] });
  });

  test("finds the header of a sheet and types its columns", () => {
    const rows = [["Title"], ["id", "ok", "on"], [1.125, true, { days: 25_569 }], ["2", "FALSE", "NA"]];
    const table = tableFromCells({ rows, merges: [], date1904: false });
    expect(plain(table)).toEqual({ id: [1.125, 2], ok: [1, 0], on: ["1970-01-01", null] });
  });
});

describe("cells", () => {
  test.each([
    [
      ["1.234,5", "2.500", "7"],
      [1234.5, 2500, 7],
    ],
    [
      ["1,234.5", "2,500", "1,234,567"],
      [1234.5, 2500, 1234567],
    ],
    [
      ["1,234", "0,5", "1 234,5", "−２"],
      [1.234, 0.5, 1234.5, -2],
    ],
    [
      ["#N/A", "NULL", ".a", "1"],
      [NaN, NaN, NaN, 1],
    ],
    [
      ["TRUE", "false", "True", ""],
      [1, 0, 1, NaN],
    ],
    [
      ["Yes", "NO", "yes"],
      ["yes", "no", "yes"],
    ],
    [
      ["31/12/1999", "1/2/2000"],
      ["1999-12-31", "2000-02-01"],
    ],
    [
      ["12/31/99", "1/2/00 0:00"],
      ["1999-12-31", "2000-01-02"],
    ],
    [
      ["01/02/2020", "01/03/2020"],
      ["2020-02-01", "2020-03-01"],
    ],
    [
      ["05jan2020", "Feb 3, 2020", "2020/3/4 1:30 PM"],
      ["2020-01-05", "2020-02-03", "2020-03-04T13:30:00.000Z"],
    ],
    [
      ["Dec-19", "January 2020", "2/2020"],
      ["2019-12", "2020-01", "2020-02"],
    ],
  ])("reads %j", (cells, expected) => expect(column(...cells)).toEqual(expected));

  test("settles 1,234 by the other columns", () => {
    expect([...read("a\tb\n1,234\t0.5").a]).toEqual([1234]);
    expect(plain(read("a;b;c\n1,234;0,5;1.234"))).toEqual({ a: [1.234], b: [0.5], c: [1234] });
  });

  test.each([
    ["1,234", "2,500", "ambiguous-number"],
    ["1.234", "950", "ambiguous-number"],
    ["1,5", "2.5", "stray-text"],
    ["1,5", "5%", "stray-text"],
  ])("refuses %s beside %s, but only when it is used", (a, b, code) => {
    const table = read(`id;t;y;x\n1;2;1;${a}\n1;1;2;${b}`);
    frameOf(table, "y ~ t");
    expectRefusal(() => frameOf(table, "y ~ x"), code, /"x" .*line \d/);
  });

  test.each([
    ["01/02/2020", "02/01/2020"],
    ["13/01/2020", "01/13/2020"],
    ["Jan", "Feb"],
  ])("refuses the waves %s and %s", (a, b) => {
    const table = read(`id,t\n1,${a}\n1,${b}`);
    expectRefusal(() => panel(table, KEYS), "bad-time", /line \d/);
  });

  test("takes the user's missing codes", () => {
    const table = read("a,b,c\n-9.0,-9,x\nrefused,1/13/2020,refused\n1,-9.00,y", { missing: [-9, "refused"] });
    expect(plain(table)).toEqual({ a: [NaN, NaN, 1], b: [null, "2020-01-13", null], c: ["x", null, "y"] });
  });
});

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
    const table = read("id,t,y,x\n2,1,1,5\n\n1,2,2,oops\n1,1,3,4");
    expectRefusal(() => frameOf(table, "y ~ x"), "stray-text", /"oops" at id 1, t 2 \(line 4\)/);
  });

  test.each<[string | Uint8Array, string, RegExp]>([
    ["a,b\n1,2\n3", "ragged-row", /Line 3 .* 1 cell, .* has 2/],
    ["a,b\n1,2,3", "ragged-row", /Line 2 /],
    ["a,b\n1,2,5\n2,3,5", "ragged-row", /Line 2 /],
    ["a,b,c\n1,2,3\n1,2,5,\n1,2,3", "ragged-row", /Line 3 /],
    ["a,b,c\n1,2\n1,2,3\n1,2,3", "ragged-row", /Line 2 /],
    ['a,b\n1,2\n3,"4\n5,6', "bad-csv", /line 3 .* never closed/],
    ['a,b\n1,"2"3', "bad-csv", /Line 2 /],
    ["1,2\n3,4", "no-header", /Line 1 /],
    ["a,b\n", "empty-data", /no data/],
    [Uint8Array.of(0x61, 0x0a, 0x62, 0x63, 0), "bad-encoding", /UTF-8/],
  ])("refuses %j", (content, code, message) => expectRefusal(() => read(content), code, message));
});

describe("properties", () => {
  const piece = fc.constantFrom(...'ab10.,,;\t"\n\n\r -e/é\uFEFF');

  test("any bytes give a table or a PanelmixError, the same in any chunks", () => {
    const content = fc.oneof(fc.string({ unit: piece, maxLength: 40, size: "max" }), fc.uint8Array());
    const holds = (bytes: string | Uint8Array, size: number) =>
      void expect(outcome(bytes, size)).toEqual(outcome(bytes, Infinity));
    fc.assert(fc.property(content, fc.integer({ min: 1, max: 9 }), holds), { ...SEEDED, numRuns: 1500 });
  });

  test("chunks may end anywhere in a file that streams", () => {
    const rows = Array.from(
      { length: 70_000 },
      (_, i) => `${i},"a""\r\né",${(i / 8).toFixed(i < 40_000 ? 4 : i % 3)},some padding`,
    );
    const text = `id,w,x,p\r\n${rows.join("\r\n")}\r\n0,b,word,`;
    const records: string[][] = parse(text, { from: 2 });
    const expected = ["id", "w", "x"].map((_, index) => records.map((cells) => cells[index]).join());
    for (const size of [7, 4099]) {
      const { id, w, x } = read(text, { size });
      expect([id, w, x].every((cells, index) => cells.join() === expected[index])).toBe(true);
    }
    expectRefusal(() => read(`${text}\r\n1`, { size: 7 }), "ragged-row", /Line 140003 /);
  });

  test("text agrees with csv-parse", () => {
    const cell = fc.string({ unit: piece }).map((text) => `"x${text.replaceAll('"', '""')}x"`);
    const row = fc.tuple(cell, cell, fc.constantFrom("\n", "\r", "\r\n")).map(([a, b, end]) => `1,${a},${b}${end}`);
    const holds = (rows: string[]) => {
      const text = `k,a,b\n${rows.join("")}`;
      const records: string[][] = parse(text, { from: 2, record_delimiter: ["\r\n", "\n", "\r"] });
      expect(read(text)).toMatchObject({ a: records.map((cells) => cells[1]), b: records.map((cells) => cells[2]) });
    };
    fc.assert(fc.property(fc.array(row, { minLength: 1 }), holds), { ...SEEDED, numRuns: 300 });
  });

  test("decimals are rounded as Number() rounds them", () => {
    const decimal = fc
      .tuple(fc.bigInt(0n, 10n ** 21n), fc.nat(8), fc.integer({ min: 1, max: 24 }))
      .map(([whole, cut, places]) => {
        const digits = String(whole)
          .slice(cut)
          .replace(/^0+/, "")
          .padStart(places + 1, "0");
        return `${digits.slice(0, -places)}.${digits.slice(-places)}`;
      });
    const cells = ["9007199254740993.0", "562949953421312.0625", ...fc.sample(decimal, { ...SEEDED, numRuns: 20_000 })];
    const values = read(`a\n${cells.join("\n")}`).a;
    expect(cells.filter((cell, row) => Number(cell) !== values[row])).toEqual([]);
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

  test("inflates gzip whatever its name, and refuses a stream that was cut", async () => {
    const [path, bytes] = [join(folder, "packed.csv"), gzipSync("a,b\n1,-9\n")];
    writeFileSync(path, bytes);
    expect(plain(await readTable(path, { missing: ["-9"] }))).toEqual({ a: [1], b: [NaN] });
    await expect(readTable(path, { sheet: 1 })).rejects.toMatchObject({ code: "bad-option" });
    writeFileSync(path, bytes.subarray(0, -5));
    await expect(readTable(path)).rejects.toMatchObject({ code: "bad-gzip" });
  });

  test("applies missing codes to other formats", async () => {
    writeFileSync(join(folder, "data.json"), '[{"a":-9,"b":"x"},{"a":1,"b":"refused"}]');
    const table = await readTable(join(folder, "data.json"), { missing: [-9, "refused"] });
    expect(plain(table)).toEqual({ a: [NaN, 1], b: ["x", null] });
  });

  test("explains a missing file and a folder", async () => {
    await expect(readTable(join(folder, "none.csv"))).rejects.toMatchObject({ code: "file-not-found" });
    await expect(readTable(folder)).rejects.toMatchObject({ code: "not-a-file" });
  });
});
