import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { MissingCodes } from "../../../src/data/read/missing.js";
import { readSpss } from "../../../src/data/read/spss/read.js";
import { read, refusal, survivesDamage } from "../format-files.js";
import { asHavenReads, contents, replaced, sample } from "../statistical-files.js";

const COMPRESSIONS = ["plain.sav", "bytecode.sav", "zlib.zsav"];
const END_OF_DICTIONARY = "\xe7\x03\0\0\0\0\0\0";

/** The file with another number of rows in its header, and none in its extension record. */
function statingRows(name: string, count: number): Buffer {
  const file = replaced(sample(name), "\x07\0\0\0\x10\0\0\0", "\x07\0\0\0\x63");
  file.writeInt32LE(count, 80);
  return file;
}

/** A .zsav file of one variable, whose blocks each hold 4 million rows and claim `size` bytes. */
function zlibBlocks(count: number, size = 4e6): Buffer {
  const file = statingRows("long.zsav", -1);
  const start = file.indexOf(END_OF_DICTIONARY, 0, "latin1") + 8 + 24;
  const block = deflateSync(Buffer.alloc(4e6, 101));
  file.writeUInt32LE(start + count * block.length, start - 16);
  const [index, entry] = [Buffer.alloc(24), Buffer.alloc(24)];
  index.writeUInt32LE(count, 20);
  entry.writeUInt32LE(size, 16);
  entry.writeUInt32LE(block.length, 20);
  return Buffer.concat([file.subarray(0, start), ...Array(count).fill(block), index, ...Array(count).fill(entry)]);
}

test.each([...COMPRESSIONS, "big-endian.sav"])("reads %s as haven does", async (name) => {
  expect(contents(await read(sample(name)))).toEqual(asHavenReads(name));
});

test.each(COMPRESSIONS)("counts the rows of %s where it does not", (name) => {
  expect(contents(readSpss(statingRows(name, -1)))).toEqual(asHavenReads(name));
});

test("joins the blocks of a .zsav file", () => {
  const x = readSpss(sample("long.zsav")).x as Float64Array;
  const cycle = [0.5, 1, NaN, 1000];
  expect(x.length).toBe(1e6);
  expect(x.findIndex((value, row) => !Object.is(value, cycle[row % 4]))).toBe(-1);
});

test("reads back what PSPP was given, in Windows-1251", () => {
  expect(contents(readSpss(sample("cyrillic.sav")))).toEqual({
    cells: {
      город: ["Москва", null, null, "отказались"],
      essay: ["один", null, "два", "три"],
      оценка: [1, 2, null, 8],
      month: ["2001-03-01", "1959-12-01", null, "1960-01-01"],
      quarter: ["2001-01-01", "1959-10-01", null, "1960-01-01"],
      day: ["2020-01-31", "2020-02-29", null, "1900-01-01"],
      at: ["2001-02-03T04:05:06.000Z", "1959-12-31T23:59:59.000Z", null, "2020-01-01"],
    },
    labels: { оценка: { 1: "плохо", 2: "хорошо" } },
  });
});

test("a given encoding overrides a wrong or unknown one", async () => {
  for (const page of ["\0\0\xfd\xe9", "\0\0\x03\x54"]) {
    const file = replaced(sample("big-endian.sav"), "\0\0\x04\xe2", page);
    await expect(read(file)).rejects.toMatchObject(refusal("bad-encoding", /(utf-8|852).*--encoding/));
    expect(contents(readSpss(file, { encoding: "windows-1250" }))).toEqual(asHavenReads("big-endian.sav"));
  }
});

test("drops a last character that was cut in two", () => {
  const file = replaced(sample("plain.sav"), "Ann ", "Ann\xc3");
  expect(readSpss(file).name).toEqual(["Ann", null, "Zoë", "Bo", null]);
});

test("the option missing reaches a date's number and a string's label, except in a key", () => {
  const lastOf1959 = (Date.UTC(1959, 11, 31) - Date.UTC(1582, 9, 14)) / 1000;
  const cells = (keys: string[]) =>
    readSpss(sample("plain.sav"), { missing: new MissingCodes([lastOf1959, "male", "agrees"], keys) });
  expect(cells([])).toMatchObject({
    sex: [null, "F", null, null, "F"],
    answer: [null, null, "refused twice", null, null],
  });
  expect(cells([]).day.slice(0, 2)).toEqual([null, "1990-03-04"]);
  expect(cells(["sex", "day"])).toMatchObject({
    sex: ["M", "F", null, null, "F"],
    day: asHavenReads("plain.sav").cells.day,
  });
});

test.each(COMPRESSIONS)("refuses %s cut short", (name) => {
  const file = sample(name);
  for (let length = file.length - 1; length >= 0; length -= length < file.length - 200 ? 7 : 1)
    expect(() => readSpss(file.subarray(0, length))).toThrow(/truncated/);
});

test("refuses a cut row, a broken block and false sizes", async () => {
  for (const name of ["plain.sav", "bytecode.sav"])
    await expect(read(statingRows(name, -1).subarray(0, -40))).rejects.toMatchObject(
      refusal("damaged-file", /within row 5/),
    );
  for (const name of COMPRESSIONS)
    await expect(read(statingRows(name, 2e9))).rejects.toMatchObject(
      refusal("damaged-file", /5 of its 2000000000 rows/),
    );
  const broken = sample("zlib.zsav");
  broken[broken.length - 49] ^= 1;
  for (const file of [broken, zlibBlocks(1, 4e6 - 8), zlibBlocks(1, 4e6 + 8)])
    await expect(read(file)).rejects.toMatchObject(refusal("damaged-file", /block is broken/));
  await expect(read(zlibBlocks(1, 1e9))).rejects.toMatchObject(refusal("damaged-file", /claims more/));
});

test("refuses a file past the limits", async () => {
  await expect(read(zlibBlocks(501))).rejects.toMatchObject(refusal("too-large", /2000 MB/));
  await expect(read(zlibBlocks(13))).rejects.toMatchObject(refusal("too-large", /52000000 rows/));
});

test.each([
  [`${"\xc1".repeat(40)}ASCII SPSS PORT FILE`, /\.por.*write_sav/],
  ["\x1c\0\0\0\0\0\0\0ENCRYPTEDSAV", /password/],
])("refuses %j with a mend", async (head, message) => {
  await expect(read(Buffer.from(head, "latin1"))).rejects.toMatchObject(refusal("unsupported-format", message));
});

test("damaged bytes give a table or a PanelmixError", () => {
  survivesDamage([...COMPRESSIONS, "big-endian.sav", "cyrillic.sav"].map(sample), readSpss);
});
