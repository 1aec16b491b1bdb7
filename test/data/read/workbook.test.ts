import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { numbersInText } from "../../../src/data/table/numeric-text.js";
import { PanelmixError, parseTable, type ReadOptions } from "../../../src/index.js";
import { expectRefusal, SEEDED } from "../fixtures.js";
import { fixture, plain, refusal } from "../format-files.js";
import { sheetXml, workbookParts, type Written, zipOf } from "../workbooks.js";

type Settings = Parameters<typeof workbookParts>[1];

const read = async (sheet: string, settings?: Settings, options?: ReadOptions) =>
  plain(await parseTable(zipOf(workbookParts(sheet, settings)), options));

async function column(cells: Written[], settings?: Settings, options?: ReadOptions): Promise<any[]> {
  return (await read(sheetXml([["k", "x"], ...cells.map((cell) => [1, cell])]), settings, options)).x;
}

const STRINGS = "<si><t>id</t></si><si><r><t>a &amp;</t></r><r><t>&#x20;b_x0021_</t></r><rPh><t>guide</t></rPh></si>";
const VARIED = `<?xml version="1.0"?><!-- <row> --><x:worksheet xmlns:x="urn:x>"><x:sheetData>
  <x:row r="2"><x:c r="B2" t="s"><x:v>0</x:v></x:c><x:c t='str'><x:f>A1</x:f><x:v><![CDATA[<w>]]></x:v></x:c></x:row>
  <x:row xmlns:r="urn:r"><x:c/><x:c t="b"><x:v>1</x:v></x:c><x:c t="s"><x:v>1</x:v></x:c></x:row>
  <x:row><x:c r="B4"><x:v>2E1</x:v></x:c><x:c t="e"><x:v>#DIV/0!</x:v></x:c></x:row>
  </x:sheetData></x:worksheet>`;

test("a row or cell without an address follows the one before, in XML of any style", async () => {
  expect(await read(VARIED, { strings: STRINGS })).toEqual({ id: ["true", "20"], "<w>": ["a & b!", null] });
});

describe("merged cells", () => {
  test("pandas' export of a MultiIndex", async () => {
    expect(plain(await parseTable(fixture("multi-index.xlsx")))).toEqual({
      id: [1, 1, 1, 2, 2],
      year: [2001, 2002, 2003, 2001, 2002],
      y: [0.5, NaN, 1.5, 2, 3],
    });
  });

  test("a merged title is not the header, and nothing is overwritten or added", async () => {
    const rows = [["Title"], [], ["id", "t", "y"], [1, 1, 5], [null, 2], [7, 3, 6], [null, 4, 8]];
    expect(await read(sheetXml(rows, "A1:C2", "A4:A1000", "B5:C5"))).toEqual({
      id: [1, 1, 7, 1],
      t: [1, 2, 3, 4],
      y: [5, NaN, 6, 8],
    });
  });

  test("a name merged down to the header names its column, and stays out of the data", async () => {
    const rows = [
      ["id", "Scores"],
      [null, "a", "b", "c"],
      [null, 1, 2, 3],
      [5, 4, 5, 6],
    ];
    expect(await read(sheetXml(rows, "A1:A3", "B1:D1"))).toEqual({ id: [NaN, 5], a: [1, 4], b: [2, 5], c: [3, 6] });
  });
});

describe("dates", () => {
  // 2001-01-01 is day 36892 of the 1900 system, and day 35430 of the 1904 system.
  test.each([
    ["0", 36892],
    ["false", 36892],
    ["1", 35430],
    ["true", 35430],
  ])("day numbers and text are dates among dates, with date1904=%s", async (date1904, day) => {
    const cells: Written[] = [[day], day, String(day), "1 Jan 2001", day + 365, [day + 10 / 24], "NA"];
    expect(await column(cells, { date1904 })).toEqual([
      ...Array(4).fill("2001-01-01"),
      ...["2002-01-01", "2001-01-01T10:00:00.000Z", null],
    ]);
  });

  test("Excel's 29 February 1900 shifts nothing", async () => {
    expect(await column([[1], [59], [61]])).toEqual(["1900-01-01", "1900-02-28", "1900-03-01"]);
  });

  test("text that may be read in two ways is read as the date cells have it", async () => {
    const [january2, february1] = [36893, 36923];
    expect(await column([[january2], "01/02/2001"])).toEqual(["2001-01-02", "2001-01-02"]);
    expect(await column([[february1], "01/02/2001"])).toEqual(["2001-02-01", "2001-02-01"]);
    expect(await column([[january2], [february1], "01/02/2001"])).toContain("01/02/2001");
  });

  test("missing codes are missing in any format", async () => {
    const cells: Written[] = [[36892], -9, [-9], 99, [99], "refused"];
    expect(await column(cells, {}, { missing: [-9, 99, "refused"] })).toEqual(["2001-01-01", ...Array(5).fill(null)]);
  });

  test.each<[Written]>([[-9], [[-9]], [[99]], [2003], [9999], [99999], [20010101], [[20010101]]])(
    "%j is not a date, and makes its column unusable",
    async (cell) => {
      const cells = await column([[36892], [37257], cell]);
      expect(cells).toEqual(["2001-01-01", "2002-01-01", String(cell)]);
      const use = () => numbersInText("x", cells, (row) => `row ${row + 1}`);
      expectRefusal(use, "stray-text", new RegExp(`"x" holds dates.* ${cell} at row 3`));
    },
  );

  test.each([
    ["[$-409]mmm\\-yy;@", "2001-01-01"],
    ["yyyy-mm-dd hh:mm:ss.000", "2001-01-01"],
    ['yyyy"年"m"月"', "2001-01-01"],
    ['0.0 "days"', 36892],
    ["[Red]#,##0\\ \\m", 36892],
    ["0.00E+00", 36892],
    ["General", 36892],
  ])("the format %s gives %s", async (format, value) => expect(await column([[36892]], { format })).toEqual([value]));
});

describe("damage", () => {
  test.each([
    ["cut XML", sheetXml([["a"], [1], [2]]).replace(/<row><c><v>2.*/, "")],
    ["a string that is absent", '<sheetData><row><c t="s"><v>3</v></c></row></sheetData>'],
    ["a row beyond the last", '<sheetData><row r="2000000"/></sheetData>'],
  ])("refuses %s", (_, sheet) => expect(read(sheet)).rejects.toMatchObject(refusal("damaged-file")));

  test("any XML within an intact archive gives a table or a PanelmixError", async () => {
    const dates = sheetXml([["a", "b"], [[36892], 1], [36893, "x"], ["1/2/2001"]], "B3:B4");
    const books = [VARIED, dates].map((sheet) => Object.entries(workbookParts(sheet, { strings: STRINGS })));
    const piece = fc.constantFrom(
      ...'<>/"=&;:-.e 019AZ',
      "",
      "99999",
      "1e308",
      "&#9999999;",
      "<c>",
      "</row>",
      "<row/>",
    );
    const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(2), piece), { minLength: 1, maxLength: 3 });
    let nTables = 0;
    const property = fc.asyncProperty(
      fc.constantFrom(...books),
      fc.noBias(fc.nat(9)),
      edits,
      async (parts, which, changes) => {
        const [name, original] = parts[Math.min(which, parts.length - 1)];
        let xml = original;
        for (const [at, length, text] of changes)
          xml = xml.slice(0, at % xml.length) + text + xml.slice((at % xml.length) + length);
        await parseTable(zipOf({ ...Object.fromEntries(parts), [name]: xml }, 0)).then(
          () => nTables++,
          (error) => expect(error).toBeInstanceOf(PanelmixError),
        );
      },
    );
    await fc.assert(property, { ...SEEDED, numRuns: 1500 });
    expect(nTables).toBeGreaterThan(100);
  });
});
