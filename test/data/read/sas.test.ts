import { expect, test } from "vitest";
import { MissingCodes } from "../../../src/data/read/missing.js";
import { readSas } from "../../../src/data/read/sas/read.js";
import { plain, read, refusal, survivesDamage } from "../format-files.js";
import { asHavenReads, contents, replaced, sample } from "../statistical-files.js";

const FILES = ["5.xpt", "8.xpt", "narrow.xpt"];
const OBS_V8 = "OBSV8   HEADER RECORD!!!!!!!";
const LIBRARY_BYTES = 240;
const twoMembers = Buffer.concat([sample("5.xpt"), sample("narrow.xpt").subarray(LIBRARY_BYTES)]);

/** A file of one variable, x, with these rows. */
function oneVariable(type: "number" | "text", width: number, rows: Buffer, format = ""): Buffer {
  const head = sample("narrow.xpt").subarray(0, -80);
  head.writeUInt16BE(type === "number" ? 1 : 2, 640);
  head.writeUInt16BE(width, 644);
  head.write(format.padEnd(8), 696);
  return Buffer.concat([head, rows, Buffer.alloc((80 - (rows.length % 80)) % 80, " ")]);
}

const numbers = (width: number, hex: string, format?: string) => [
  ...readSas(oneVariable("number", width, Buffer.from(hex.replaceAll(" ", ""), "hex"), format)).x,
];

const statingRows = (count: number): Buffer =>
  replaced(sample("8.xpt"), OBS_V8, OBS_V8 + String(count).padStart(15).padEnd(32));

test.each(FILES)("reads %s as haven does", async (name) => {
  expect(contents(await read(sample(name)))).toEqual(asHavenReads(name));
});

test("reads short IBM floats, and tells missing values from numbers that start alike", () => {
  expect(numbers(3, "411000 c276a0 000000 800000 2e0000 410000 5a0000 5f0000 2e1000")).toEqual([
    1,
    -118.625,
    0,
    0,
    NaN,
    NaN,
    NaN,
    NaN,
    2 ** -76,
  ]);
  expect(numbers(4, "40199999")).toEqual([0x199999 / 2 ** 24]);
  expect(numbers(2, "4110 4220")).toEqual([1, 32]);
  expect(numbers(8, "40ffffffffffffff")).toEqual([1]);
});

test.each([
  [["DATE9.", "yymmdd", "MMDDYYS", "E8601DA", "MONYY", "YYQ"], "1960-01-17"],
  [["DATETIME", "E8601DT", "DATEAMPM", "DTDATE"], "1960-01-01T00:00:16.000Z"],
  [["TIME", "BEST", "DATEFLAG", "YEARSED"], 16],
])("16 in the formats %j is %j", (formats, cell) => {
  for (const format of formats) expect(numbers(2, "4210", format)).toEqual([cell]);
});

test("padding is no row, but a blank row before it is one", () => {
  const texts = (width: number, rows: string) => readSas(oneVariable("text", width, Buffer.from(rows))).x;
  expect(texts(1, "a b")).toEqual(["a", null, "b"]);
  expect(texts(100, "a".padEnd(300))).toEqual(["a", null, null]);
});

test("holds version 8 to the number of rows that it states", async () => {
  expect(contents(await read(statingRows(5)))).toEqual(asHavenReads("8.xpt"));
  await expect(read(statingRows(2e9))).rejects.toMatchObject(refusal("damaged-file", /5 of its 2000000000 rows/));
  await expect(read(statingRows(4))).rejects.toMatchObject(refusal("damaged-file", /more than the 4 rows/));
});

test("chooses a data set by name or number, and never guesses", async () => {
  for (const sheet of ["narrow", "2", 2])
    expect(plain(await read(twoMembers, sheet))).toEqual({ x: [0.1, NaN, -118.625] });
  expect(contents(await read(twoMembers, "PANEL"))).toEqual(asHavenReads("5.xpt"));
  await expect(read(twoMembers)).rejects.toMatchObject(refusal("sheet-needed", /"PANEL", "NARROW"/));
  await expect(read(sample("8.xpt"), 2)).rejects.toMatchObject(refusal("unknown-sheet", /"a_long_panel_name"/));
});

test("takes an encoding, and blanks a missing code before it becomes a date", () => {
  const table = readSas(sample("5.xpt"), { encoding: "windows-1251", missing: new MissingCodes([-9]) });
  expect(table.name[2]).toBe("ZoГ«");
  expect([table.day[0], table.day[4], table.at[4]]).toEqual(["1959-12-31", null, null]);
});

test.each(FILES)("refuses %s cut short", (name) => {
  const file = sample(name);
  for (let length = 0; length < file.length; length += 20)
    expect(() => readSas(file.subarray(0, length))).toThrow(/truncated|no rows/);
});

test.each([
  [`${"\0".repeat(12)}\xc2\xea\x81\x60`, /sas7bdat.*write_xpt/],
  ["**COMPRESSED** ".repeat(5), /CPORT.*CIMPORT/],
])("refuses %j with a mend", async (head, message) => {
  await expect(read(Buffer.from(head, "latin1"))).rejects.toMatchObject(refusal("unsupported-format", message));
});

test("damaged bytes give a table or a PanelmixError", () => {
  survivesDamage([...FILES.map(sample), twoMembers, statingRows(5)], (bytes) => readSas(bytes, { sheet: 1 }));
});
