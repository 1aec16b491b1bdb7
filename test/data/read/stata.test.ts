import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { MissingCodes } from "../../../src/data/read/missing.js";
import { readStata } from "../../../src/data/read/stata/read.js";
import { shortestFloat } from "../../../src/data/table/floats.js";
import { periodOf } from "../../../src/data/table/periods.js";
import { valueLabelsOf } from "../../../src/data/table/value-labels.js";
import { readTable } from "../../../src/node/read-table.js";
import { dataPath, hasSharedData } from "../../support/data.js";
import { entries, fixture, plain, read, refusal, survivesDamage } from "../format-files.js";
import { asHavenReads, contents, sample } from "../statistical-files.js";

const EARLY_RELEASES = [104, 105, 108, 110, 111];
const RELEASES = [113, 114, 115, 117, 118, 119];

const text = (value: string, width = value.length): Buffer => Buffer.from(value.padEnd(width, "\0"), "latin1");
const whole = (width: number, value: number): Buffer =>
  Buffer.from(
    BigInt.asUintN(8 * width, BigInt(value))
      .toString(16)
      .padStart(2 * width, "0"),
    "hex",
  );
const tag = (name: string, ...parts: Buffer[]): Buffer =>
  Buffer.concat([text(`<${name}>`), ...parts, text(`</${name}>`)]);

/** Two big-endian rows: each type's largest value or a plain one, then .a or .z. The last variable is text. */
function bigEndian(release: number, nRows = 2): Buffer {
  const width = release >= 118 ? 129 : 33;
  const names = ["b", "i", "l", "f", "d", "s"].map((name) => text(name, width));
  const sets = [text("set", width), text("", 5 * width)];
  const first = Buffer.from("647fe47fffffe43dcccccdc004000000000000", "hex");
  const second = Buffer.from("667fff7fffffe67f0008007fe0010000000000", "hex");
  const table = [...[1, 4, 0, 100].map((value) => whole(4, value)), text("top", 4)];
  const labels = [whole(4, 20), text("set", width + 3), ...table];
  if (release < 117)
    return Buffer.concat([
      ...[
        Buffer.of(release, 1, 1, 0),
        whole(2, 6),
        whole(4, nRows),
        text("", 99),
        Buffer.of(251, 252, 253, 254, 255, 3),
      ],
      ...[...names, text("", 14 + 6 * 49), ...sets, text("", 6 * 81), Buffer.of(1), whole(4, 2), text("ab", 7)],
      ...[first, text("\x80\xe9", 3), second, text("", 3), ...labels],
    ]);
  const old = release === 117;
  const split = { 117: 4, 118: 2, 119: 3 }[release]!;
  const countWidth = release === 119 ? 4 : 2;
  const string = old ? text("\x80\xe9\0") : Buffer.from("€é\0");
  const sizes = [tag("K", whole(countWidth, 6)), tag("N", whole(old ? 4 : 8, nRows))];
  const stamps = [tag("label", text("", old ? 1 : 2)), tag("timestamp", text("", 1))];
  return tag(
    "stata_dta",
    tag("header", tag("release", text(String(release))), tag("byteorder", text("MSF")), ...sizes, ...stamps),
    tag("map", text("", 112)),
    tag("variable_types", ...[65530, 65529, 65528, 65527, 65526, 32768].map((code) => whole(2, code))),
    tag("varnames", ...names),
    tag("sortlist", text("", 7 * countWidth)),
    tag("formats", text("", 6 * (old ? 49 : 57))),
    tag("value_label_names", ...sets),
    tag("variable_labels", text("", 6 * (old ? 81 : 321))),
    tag("characteristics", tag("ch", whole(4, 2), text("ab"))),
    tag("data", first, whole(split, 6), whole(8 - split, 1), second, text("", 8)),
    tag("strls", text("GSO"), whole(4, 6), whole(old ? 4 : 8, 1), Buffer.of(130), whole(4, string.length), string),
    tag("value_labels", tag("lbl", ...labels)),
  );
}

test.each(RELEASES)("reads format %i as haven writes it", async (release) => {
  const table = await read(fixture(`${release}.dta`));
  expect(plain(table)).toEqual({
    id: [2, 2, 1, 1],
    wave: [2, 1, 2, 1],
    wage: [0.1, NaN, -2.5, NaN],
    health: [10, 2, -1, 7],
    name: ["Ann", null, "Zoë", "Bo"],
    day: ["1959-12-31", "1990-03-04", null, "2020-02-29"],
    at: ["2001-02-03T04:05:06.000Z", null, "1960-01-01T00:00:01.000Z", "2020-02-29T23:59:59.000Z"],
    ...(release >= 117 && { essay: ["long ".repeat(500).trim(), null, "short", "short"] }),
  });
  expect(Object.fromEntries(valueLabelsOf(table.health)!)).toEqual({ "-1": "refused", 2: "poor", 10: "good" });
});

test.each([114, 117, 118, 119])("reads big-endian format %i", async (release) => {
  const table = await read(bigEndian(release));
  const numbers = { b: [100, NaN], i: [32740, NaN], l: [2147483620, NaN], f: [0.1, NaN], d: [-2.5, NaN] };
  expect(plain(table)).toEqual({ ...numbers, s: ["€é", null] });
  expect(valueLabelsOf(table.b)?.get(100)).toBe("top");
});

test.each(EARLY_RELEASES)("reads format %i as haven does", async (release) => {
  const name = `${release}.dta`;
  // haven misses the labels of format 108.
  const { labels } = asHavenReads(release === 108 ? "110.dta" : name);
  expect(contents(await read(sample(name)))).toEqual({ ...asHavenReads(name), labels });
});

test("reads big-endian format 105, with its notes, its one missing value and its labels of eight bytes", async () => {
  const file = Buffer.concat([
    ...[Buffer.of(105, 1, 1, 0), whole(2, 4), whole(4, 2), text("", 32 + 18), text("bild")],
    ...[...["b", "i", "l", "d"].map((name) => text(name, 9)), text("", 10 + 4 * 12), text("set", 4 * 9)],
    ...[text("", 4 * 32), Buffer.of(1), whole(2, 2), text("ab", 5)],
    Buffer.from("7e7ffe7ffffffec004000000000000" + "7f7fff7fffffff54c0000000000000", "hex"),
    ...[whole(2, 2), text("set", 10), whole(2, -1), whole(2, 126), text("not sure"), text("top", 8)],
  ]);
  expect(contents(await read(file))).toEqual({
    cells: { b: [126, null], i: [32766, null], l: [2147483646, null], d: [-2.5, null] },
    labels: { b: { "-1": "not sure", 126: "top" } },
  });
  survivesDamage([file], readStata);
});

test("weeks, months, quarters and half-years are marked, and stay numbers", async () => {
  const columns = Object.values(await read(sample("periods.dta")));
  expect(columns.map(periodOf)).toEqual(["w", "m", "q", "h", undefined, undefined]);
  for (const column of columns) expect([...column]).toEqual([494, NaN]);
});

test("a missing code is blanked before it becomes a date, and in a key if it is far from the others", () => {
  const days = (keys: string[]) => readStata(sample("111.dta"), { missing: new MissingCodes([-9], keys) }).day;
  for (const keys of [[], ["day"]]) expect(days(keys)).toEqual([null, null, "2020-02-29"]);
  const codes = new MissingCodes([-9, 0, 9999], ["day"]).ofDates("day", Float64Array.of(0, 1, 2, 3, -9, 9999));
  expect(["-9", "0", "9999"].map((code) => codes.matches(code))).toEqual([true, false, true]);
});

test("a given encoding applies to strings and long strings", () => {
  for (const release of [114, 117]) expect(readStata(bigEndian(release), { encoding: "windows-1251" }).s[0]).toBe("Ђй");
  expect(() => readStata(bigEndian(114), { encoding: "utf-8" })).toThrow(/not utf-8.*--encoding/);
  for (const encoding of ["klingon", "utf-16le"])
    expect(() => readStata(bigEndian(114), { encoding })).toThrow(/cannot be read as/);
});

test.skipIf(!hasSharedData)("union.dta equals union.csv", async () => {
  const table = await read(readFileSync(dataPath("union", "dta")));
  expect(entries(table)).toEqual(entries(await readTable(dataPath("union"))));
});

test("a float is the shortest decimal that gives it", () => {
  const property = fc.property(fc.float({ noNaN: true, noDefaultInfinity: true }), (float) => {
    expect(Math.fround(shortestFloat(float))).toBe(float);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
  const decimals = [0.1, -1234.56, 1e-20, 3e30, 1.451214, 99999.9];
  expect(decimals.map((decimal) => shortestFloat(Math.fround(decimal)))).toEqual(decimals);
});

test("refuses files that are cut short, claim too many rows or have another format", async () => {
  const file = bigEndian(117);
  for (let length = 11; length < file.length; length++)
    expect(() => readStata(file.subarray(0, length))).toThrow(/truncated/);
  for (const release of [114, 118])
    await expect(read(bigEndian(release, 2e9))).rejects.toMatchObject(refusal("damaged-file", /2000000000 rows/));
  await expect(read(bigEndian(103))).rejects.toMatchObject(refusal("unsupported-format", /format 103.*saveold/));
});

test("damaged bytes give a table or a PanelmixError", () => {
  survivesDamage([...RELEASES.map((release) => fixture(`${release}.dta`)), bigEndian(114), bigEndian(117)], readStata);
  survivesDamage(
    EARLY_RELEASES.map((release) => sample(`${release}.dta`)),
    readStata,
  );
});
