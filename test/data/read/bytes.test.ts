import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { slicesOf, whole } from "../../../src/data/read/bytes/chunks.js";
import { decodeDocument } from "../../../src/data/read/text/encoding.js";
import { PanelmixError, parseTable, type ReadOptions } from "../../../src/index.js";
import { readFit } from "../../../src/node/read-fit.js";
import { readTable } from "../../../src/node/read-table.js";
import { scratch } from "../../cli/run.js";
import { SEEDED } from "../fixtures.js";
import { entries, fixture, plain, refusal } from "../format-files.js";
import { zipOf } from "../workbooks.js";

const CSV = "a,b\n1,2\n";
const TABLE = { a: [1], b: [2] };
const FILES = ["118.dta", "one-sheet.xlsx", "snappy.parquet", "lz4.arrow"];

const parse = async (source: Uint8Array | ArrayBuffer | Blob, options?: ReadOptions) =>
  plain(await parseTable(source, options));
const bytesOf = (text: string) => Buffer.from(text, "latin1");

function written(content: string | Uint8Array, size?: number): string {
  const path = join(scratch(), "file");
  writeFileSync(path, content);
  if (size) truncateSync(path, size);
  return path;
}

describe("parseTable", () => {
  test.each(FILES)("reads %s from any holder as readTable does, and leaves it unchanged", async (name) => {
    const bytes = new Uint8Array(fixture(name));
    const expected = entries(await readTable(written(bytes)));
    const within = Buffer.concat([Buffer.alloc(3), bytes, Buffer.alloc(3)]).subarray(3, -3);
    const holders = [bytes, bytes.buffer, within, new Blob([bytes]), new File([bytes], name)];
    for (const source of [...holders, gzipSync(bytes), zipOf({ [name]: bytes })])
      expect(entries(await parseTable(source))).toEqual(expected);
    expect([Buffer.from(bytes), within]).toEqual([fixture(name), fixture(name)]);
  });

  test("inflates gzip that spans many chunks, and refuses it cut or changed", async () => {
    const values = Array.from({ length: 300_000 }, (_, i) => Math.sin(i));
    const packed = gzipSync(`a\n${values.join("\n")}`, { level: 1 });
    expect((await parseTable(new Blob([packed]))).a.join()).toBe(values.join());
    const cut = new File([packed.subarray(0, -5)], "cut.gz");
    await expect(parseTable(cut)).rejects.toMatchObject(refusal("bad-gzip", /"cut.gz" ends too soon/));
    packed[packed.length - 6] ^= 1;
    await expect(parseTable(packed)).rejects.toMatchObject(refusal("bad-gzip", /damaged/));
  });

  test.each<[any, any, RegExp]>([
    [CSV, {}, /new Blob/],
    [null, {}, /Uint8Array/],
    [bytesOf(CSV), { delimiter: ";" }, /no option "delimiter"/],
    [bytesOf(CSV), { encoding: "klingon" }, /"klingon" is not known/],
    [bytesOf(CSV), { encoding: 8 }, /"8" is not known/],
  ])("refuses bad arguments: %#", async (source, options, message) => {
    await expect(parseTable(source, options)).rejects.toMatchObject(refusal("bad-option", message));
  });
});

test("readTable inflates gzip streams that are joined", async () => {
  expect(plain(await readTable(written(Buffer.concat([gzipSync("a,b\n"), gzipSync("1,2\n")]))))).toEqual(TABLE);
});

describe("zip archives", () => {
  test.each([0, 6] as const)("finds the one data file, at level %i", async (level) => {
    const clutter = { "d/": "", "__MACOSX/d/._x.csv": "?", "d/.DS_Store": "?", "README.txt": "?", "codebook.pdf": "?" };
    expect(await parse(zipOf({ ...clutter, "d/x.csv": CSV }, level))).toEqual(TABLE);
  });

  test("reads Zip64", async () => expect(await parse(fixture("zip64.zip"))).toEqual(TABLE));

  test.each([
    [{ "a.csv": CSV, "b.csv": CSV }, /2 files: "a.csv", "b.csv"\. Unpack/],
    [{}, /no data file/],
    [{ "in.zip": zipOf({ "a.csv": CSV }) }, /"in.zip" .* itself a zip/],
  ])("refuses what is not one data file: %#", async (files, message) => {
    await expect(parse(zipOf(files))).rejects.toMatchObject(refusal("unsupported-format", message));
  });

  test.each([
    ["a password", 8, 1, CSV, "unsupported-format"],
    ["bzip2", 8, 12 << 16, CSV, "unsupported-format"],
    ["a wrong CRC", 16, 1, CSV, "damaged-file"],
    ["too small a size", 24, 4, CSV, "damaged-file"],
    ["too large a size", 24, 9, CSV, "damaged-file"],
    ["a vast size", 24, 2e9, '{"a":1}', "damaged-file"],
  ])("refuses a directory that states %s", async (_, field, value, content, code) => {
    for (const level of [0, 6] as const) {
      const zip = Buffer.from(zipOf({ x: content }, level));
      zip.writeUInt32LE(value, zip.indexOf("PK\x01\x02") + field);
      await expect(parse(zip)).rejects.toMatchObject(refusal(code));
    }
  });
});

describe("encodings", () => {
  test.each([
    ["latin1", "\x80\xe9", "€é"],
    ["Latin-1", "\x80\xe9", "€é"],
    ["cp1252", "\xc3\xa9", "Ã©"],
    ["cp1251", "\xe4\xe0", "да"],
    ["WIN1251", "\xe4\xe0", "да"],
    ["iso8859_2", "\xb3", "ł"],
    ["sjis", "\x95\x5c\x83\x7c", "表ポ"],
    ["cp932", "\x82\xa0", "あ"],
    ["cp936", "\xd6\xd0", "中"],
    ["utf8", "\xc3\xa9", "é"],
    ["utf-8-sig", "\xc3\xa9", "é"],
  ])("%s in text and JSON", async (encoding, bytes, text) => {
    for (const file of [`${bytes}|b\n${bytes}|2\n`, `[{"${bytes}":"${bytes}","b":2}]`])
      expect(await parse(bytesOf(file), { encoding })).toEqual({ [text]: [text], b: [2] });
  });

  test("a byte-order mark overrules the option", async () => {
    for (const file of ["\ufeffa\né", '\ufeff{"a":"é"}'])
      for (const bytes of [Buffer.from(file), Buffer.from(file, "utf16le").swap16()])
        expect(await parse(bytes, { encoding: "cp1251" })).toEqual({ a: ["é"] });
  });

  test("JSON may be UTF-16 without a mark", async () => {
    expect(await parse(Buffer.from('[{"a":1,"b":2}]', "utf16le"))).toEqual(TABLE);
  });

  test.each(["a\nb\n\xe9x\n", '{"a":1}\n\n{"a":"\xe9x"}'])(
    "names the line of %j that is not as stated",
    async (file) => {
      await expect(parse(bytesOf(file), { encoding: "utf8" })).rejects.toMatchObject(
        refusal("bad-encoding", /Line 3 /),
      );
    },
  );

  test.each(FILES.slice(1))("%s has no other encoding", async (name) => {
    await expect(parse(fixture(name), { encoding: "latin1" })).rejects.toMatchObject(refusal("bad-option", /encoding/));
  });

  test.each([
    ["DOS Cyrillic", ["\x88\xa2\xa0\xad\xae\xa2", "\x88\xa2\xa0\xad\xae\xa2\xa0", "\xa0"]],
    ["GBK", ["\xd6\xd0\xb9\xfa", "\xc4\xd0\xc8\xcb", "\xc3\xa9\xc3\xa8", "\xe9\xe8"]],
  ])("the cells of unnamed %s stay distinct", async (_, cells) => {
    const { a } = await parse(bytesOf(`k,a\n${cells.map((cell) => `1,${cell}\n`).join("")}`));
    expect(new Set(a.filter(Boolean)).size).toBe(cells.length);
  });

  test("unnamed Windows-1251 keeps its no-break spaces, and Western text may still be mixed with UTF-8", async () => {
    expect(await parse(bytesOf("a;b\n\xe4\xe0\xa0;1\xa0234,5"))).toEqual({ a: ["äà"], b: [1234.5] });
    expect(await parse(bytesOf("a\ncaf\xe9\ncaf\xc3\xa9"))).toEqual({ a: ["café", "café"] });
  });

  test("a document may be UTF-8 or UTF-16, with or without a mark", async () => {
    const text = '{"a":"é€"}';
    for (const each of [text, `\ufeff${text}`])
      for (const bytes of [Buffer.from(each), Buffer.from(each, "utf16le"), Buffer.from(each, "utf16le").swap16()]) {
        expect(decodeDocument(bytes)).toBe(text);
        expect(await readFit(written(bytes), (fit) => fit)).toEqual({ a: "é€" });
      }
  });
});

describe("sizes", () => {
  test.each([
    ["<stata_dta>", 2 ** 31 + 1, "file-too-large"],
    ["PK\x03\x04", 2 ** 31 + 1, "file-too-large"],
    ['[{"a":1', 5e8 + 1, "too-large"],
  ])("%j of %i bytes is refused from its start", async (start, size, code) => {
    await expect(readTable(written(start, size))).rejects.toMatchObject(refusal(code));
    const blob = new Blob([start.padEnd(1 << 20)]);
    Object.defineProperty(blob, "size", { value: size });
    const slice = vi.spyOn(blob, "slice");
    await expect(parseTable(blob)).rejects.toMatchObject(refusal(code));
    expect(slice).toHaveBeenCalledOnce();
  });

  test("a huge file is no fit", async () => {
    await expect(readFit(written("{", 5e8 + 1), String)).rejects.toMatchObject(refusal("file-too-large", /500 MB/));
  });

  test.each([undefined, 3, 5, 9])("a file of 5 bytes is whole though its size was given as %s", async (size) => {
    const bytes = Uint8Array.of(1, 2, 3, 4, 5);
    expect(await whole({ name: "it", size, chunks: slicesOf(bytes, 2) }, () => {})).toEqual(bytes);
  });
});

describe("any bytes give a table or a PanelmixError", () => {
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(255)), { maxLength: 4 });
  const encodings = fc.option(fc.constantFrom("utf8", "sjis", "utf-16"), { freq: 2, nil: undefined });

  test.each<[string, Uint8Array[]]>([
    ["text", [bytesOf("a;b\n\xe4\xe0;1,5\n"), Buffer.from(CSV, "utf16le"), fixture("ordered-table.txt")]],
    ["gzip and zip", [gzipSync(CSV), zipOf({ a: CSV }), zipOf({ a: gzipSync(CSV) }, 0), fixture("zip64.zip")]],
    ["workbooks", ["two-sheets.xlsx", "multi-index.xlsx"].map(fixture)],
    ["Arrow", ["ordered.arrow", "ordered-delta.arrow", "ordered-polars.arrow", "stream.arrow"].map(fixture)],
    ["Parquet", ["ordered", "ordered-fastparquet", "ordered-polars", "zstd"].map((name) => fixture(`${name}.parquet`))],
  ])("%s", async (kind, samples) => {
    const mutated = fc
      .tuple(fc.constantFrom(...samples), edits, fc.noBias(fc.nat()), fc.noBias(fc.nat(3)))
      .map(([sample, changes, cut, mayCut]) => {
        const bytes = Uint8Array.from(sample);
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        return mayCut === 3 ? bytes.subarray(0, cut % bytes.length) : bytes;
      });
    const anyBytes = fc.oneof({ arbitrary: mutated, weight: 9 }, fc.uint8Array());
    const property = fc.asyncProperty(anyBytes, encodings, (bytes, encoding) =>
      parseTable(bytes, kind === "text" ? { encoding } : {}).then(
        (table) => void expect(new Set(Object.values(table).map(({ length }) => length)).size).toBe(1),
        (error) => void expect(error).toBeInstanceOf(PanelmixError),
      ),
    );
    await fc.assert(property, { ...SEEDED, numRuns: 400 });
  });
});
