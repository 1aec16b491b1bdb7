import { randomBytes } from "node:crypto";
import { strToU8, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { inflateLz4Frame } from "../../../src/data/read/arrow/lz4.js";
import { detectFormat } from "../../../src/data/read/formats.js";
import { readJson } from "../../../src/data/read/json/read.js";
import { sourceOf } from "../../../src/data/table/table.js";
import { entries, fixture, plain, read, refusal, survivesDamage } from "../format-files.js";

const IDS = ["1234567890123456789", "1234567890123456788", "3"];

describe("detection", () => {
  test.each(["[id],[t]\n1,2", "{id},{t}\n1,2", '["a"],b\n1,2', "[],a\n1,2", "PAR1,PAR2\n1,2", "X\n1\n", "PK,y", ""])(
    "%j is delimited text",
    (text) => expect(detectFormat(strToU8(text))).toBeUndefined(),
  );

  test.each([
    ["\xd0\xcf\x11\xe0\xa1\xb1", /\.xls\b.*Save it/],
    [`${"\0".repeat(12)}\xc2\xea\x81\x60`, /SAS/],
    ["X\n\0\0\0\x03", /write\.csv/],
  ])("refuses %j with a mend", async (head, message) => {
    await expect(read(Buffer.from(head, "latin1"))).rejects.toMatchObject(refusal("unsupported-format", message));
  });

  test("refuses zips that are not workbooks", async () => {
    const ods = zipSync({ mimetype: strToU8("application/vnd.oasis.opendocument.spreadsheet") }, { level: 0 });
    await expect(read(ods)).rejects.toMatchObject(refusal("unsupported-format", /\.ods/));
    const zip = zipSync({ "a.csv": strToU8("a,b") });
    await expect(read(zip)).rejects.toMatchObject(refusal("unsupported-format", /a\.csv.*Unpack/));
  });
});

describe("Parquet and Arrow", () => {
  const files = [
    ...["snappy", "gzip", "zstd", "brotli", "lz4"].map((codec) => `${codec}.parquet`),
    ...["lz4", "zstd", "stream"].map((kind) => `${kind}.arrow`),
  ];

  test.each(files)("reads %s", async (name) => {
    expect(entries(await read(fixture(name)))).toEqual([
      ["id", IDS],
      ["count", [1, NaN, -3]],
      ["single", [0.1, NaN, 2.5]],
      ["flag", [1, NaN, 0]],
      ["day", ["1959-12-31", null, "2020-02-29"]],
      ["at", ["2001-02-03T04:05:06.000Z", null, "2020-01-01"]],
      ["group", ["Zoë", null, "a"]],
      ["price", [19.99, NaN, -0.07]],
      ["key", IDS],
      ["__proto__", [1.5, 2.5, NaN]],
    ]);
  });

  test.each([...files, "one-sheet.xlsx"])("refuses %s cut short", async (name) => {
    for (const cut of [8, 700])
      await expect(read(fixture(name).subarray(0, -cut))).rejects.toMatchObject(refusal("damaged-file"));
  });

  test("LZ4 frames have linked blocks, a limit on their size, and survive damage", async () => {
    const file = fixture("long.arrow");
    expect((await read(file)).x).toEqual(Float64Array.from({ length: 30000 }, (_, i) => i % 7));
    const frame = file.indexOf(Buffer.from("04224d18", "hex"));
    survivesDamage([file.subarray(frame)], (bytes) => inflateLz4Frame(bytes, 240000));
    file.writeBigInt64LE(3_000_000_000n, frame - 8);
    await expect(read(file)).rejects.toMatchObject(refusal("too-large"));
  });
});

describe("Excel", () => {
  test("reads the only sheet with data", async () => {
    const table = await read(fixture("one-sheet.xlsx"));
    expect(plain(table)).toMatchObject({ day: ["2020-02-29", "2021-03-01"], y: [0.1, NaN] });
    expect(table.at[0]).toMatch(/10:00:01/);
    expect(sourceOf(table)?.spellings.get(table.id)?.(0) ?? table.id[0]).toBe("007");
  });

  test("chooses a sheet by name or number, and never guesses", async () => {
    const file = fixture("two-sheets.xlsx");
    for (const sheet of ["1990", 1990, "3", 3]) expect(plain(await read(file, sheet))).toEqual({ a: [1], b: [2] });
    await expect(read(file)).rejects.toMatchObject(refusal("sheet-needed", /"Panel", "1990"/));
    await expect(read(file, 0)).rejects.toMatchObject(refusal("unknown-sheet", /"Blank"/));
    await expect(read(file, "blank")).rejects.toMatchObject(refusal("empty-data"));
  });

  test("refuses a vast sheet or a vast archive before reading it", async () => {
    await expect(read(fixture("far-cell.xlsx"), "1990")).rejects.toMatchObject(refusal("too-large", /16384 columns/));
    const file = Buffer.from(zipSync({ "xl/workbook.xml": randomBytes(1e6) }));
    file.writeUInt32LE(6e8, file.lastIndexOf("xl/workbook.xml") - 22);
    await expect(read(file)).rejects.toMatchObject(refusal("too-large", /500 MB/));
  });
});

describe("JSON", () => {
  const shapes = [
    '[{"id":1,"y":"a"},{"id":2}]',
    '\ufeff{"id":1,"y":"a"}\r\n\r\n{"y":null,"id":2,"more":{"a":[1]}}\r\n',
    '{"id":[1,2],"y":["\\u0061",NaN]}',
    '{"id":{"0":1,"1":2},"y":{"1":null,"0":"a"}}',
    '{"0":{"id":1,"y":"a"},"1":{"id":2,"y":null}}',
    '{"columns":["id","y"],"index":[0,1],"data":[[1,"a"],[2,null]]}',
    '{"schema":{"fields":[]},"data":[{"id":1,"y":"a"},{"id":2,"y":""}]}',
    '[["id","y"],[1,"a"],[2,null]]',
  ];

  test.each(shapes)("reads %s", async (text) => {
    expect(plain(await read(strToU8(text)))).toEqual({ id: [1, 2], y: ["a", null] });
  });

  test("reads markers among numbers as missing, and does not let padding split a value", async () => {
    const table = await read(strToU8('{"x":[1,"n/a","."],"y":["a"," a ","b"],"z":["a ","b ","NA"]}'));
    expect(plain(table)).toEqual({ x: [1, NaN, NaN], y: ["a", "a", "b"], z: ["a ", "b ", "NA"] });
  });

  test("keeps long ids, any name and each row's line", async () => {
    const table = await read(Buffer.from(`\ufeff${IDS.map((id) => `{"__proto__":${id}}`).join("\n\n")}`, "utf16le"));
    expect(entries(table)).toEqual([["__proto__", IDS]]);
    expect([...sourceOf(table)!.lines]).toEqual([1, 3, 5]);
  });

  test.each([
    ['{"a":1}\n{"a":oops}', /Line 2.*oops/],
    ['[{"a":1},\n{"a":2}', /Line 2.*truncated/],
    ['{"a":1}\n\n7', /Line 3.*not a row/],
    ['{"a":1,"a":2}', /"a" twice/],
    ['{"a":[1,2],"b":[1]}', /2 values of "a", but 1 of "b"/],
    ['// note\n{"a":1}', /Line 1.*note/],
    ["[[1,2],[3,4]]", /no column names/],
    [`{"a":${"[".repeat(200)}`, /nested more than 100/],
  ])("refuses %j", async (text, message) => {
    await expect(read(strToU8(text))).rejects.toMatchObject(refusal("bad-json", message));
  });

  test("damaged bytes give a table or a PanelmixError", () => {
    survivesDamage(
      shapes.map((shape) => strToU8(shape)),
      readJson,
    );
  });
});
