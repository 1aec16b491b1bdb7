// Large files are read many records at a time by a kernel, which must change nothing.
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { parseTable } from "../../../src/data/read/bytes/parse-table.js";
import { BatchReader } from "../../../src/data/read/text/batch.js";
import { sourceOf } from "../../../src/data/table/table.js";
import { range } from "../../../src/numeric/arrays.js";
import { createRandom, type Random } from "../../../src/numeric/random.js";
import { withoutKernels } from "../../support/vector.js";

const digits = (random: Random, most: number) =>
  range(1 + Math.floor(most * random.uniform())).reduce((text) => text + Math.floor(10 * random.uniform()), "");
const signed = (random: Random, text: string) => (random.uniform() < 0.4 ? "-" : "") + text.replace(/^0+(?=\d)/, "");

const KINDS: ((random: Random) => string)[] = [
  (random) => signed(random, digits(random, 10)),
  (random) => signed(random, `${digits(random, 9)}.${digits(random, 9)}`),
  (random) => (30 * random.normal()).toFixed(3),
  (random) => String(random.normal()),
  (random) => `${digits(random, 1)}.${digits(random, 2)}`,
  (random) => `w${digits(random, 1)}`,
  (random) => `"a, ${digits(random, 1)}"`,
];
const MISSING = ["", "NA", ".", '""', " "];
const NUMBERS = [" 12", "12 ", '"3.50"', "1e5", "+4", "-0", "-0.0", ".5", "5.", "0.12345678", "12345678.1234567"];
const WORDS = ["007", "-", "1.2.3", "1-2", "1,5", '"two\nlines"', '"a ""quote"""', 'in"side', "é", "\t7"];
const FAULTS = ['"open', '"a"b', "\0"];

async function outcome(text: string) {
  try {
    const table = await parseTable(new TextEncoder().encode(text));
    const { lines, spellings } = sourceOf(table)!;
    const columns = Object.values(table).map((column: any) => {
      const spell = spellings.get(column);
      return Array.from(
        column,
        (cell, row) => `${Object.is(cell, -0) ? "-0" : cell} ${spell && cell === cell ? spell(row) : ""}`,
      ).join("|");
    });
    return { columns, lines: lines!.join() };
  } catch (error: any) {
    return { error: error.message };
  }
}

test("a large file gives the same cells, spellings, lines and errors by the kernel as by the tokenizer", async () => {
  const batches = vi.spyOn(BatchReader.prototype, "column");
  const seen = { tables: 0, errors: 0 };
  const kinds = fc.array(fc.constantFrom(...KINDS), { minLength: 2, maxLength: 6 });
  const odd = fc.constantFrom(MISSING, NUMBERS, [...MISSING, ...NUMBERS], WORDS, FAULTS);
  await fc.assert(
    fc.asyncProperty(
      kinds,
      odd,
      fc.constantFrom(",", ";", "\t"),
      fc.constantFrom("\n", "\r\n", "\r"),
      fc.nat(),
      async (columns, oddCells, delimiter, end, seed) => {
        const random = createRandom(seed);
        const pick = (list: string[]) => list[Math.floor(list.length * random.uniform())];
        const lines = [columns.map((_, j) => `c${j}`).join(delimiter)];
        for (let size = 0; size < 140_000; size += lines.at(-1)!.length + 1) {
          const rare = size > 20_000 ? 0.002 : 0;
          const cells = columns.map((draw) => (random.uniform() < rare ? pick(oddCells) : draw(random)));
          lines.push(
            random.uniform() < rare ? pick(["", delimiter.repeat(columns.length - 1)]) : cells.join(delimiter),
          );
        }
        if (seed % 7 === 0) lines.splice(-5, 0, seed % 2 ? "1" : `${lines[1]}${delimiter}1`);
        const text = lines.join(end) + (seed % 3 ? end : "");
        const found = await outcome(text);
        expect(found).toEqual(await withoutKernels(() => outcome(text)));
        seen["error" in found ? "errors" : "tables"]++;
      },
    ),
    { seed: 1, numRuns: 60, endOnFailure: true },
  );
  expect(batches.mock.calls.length).toBeGreaterThan(500);
  expect(Math.min(seen.tables, seen.errors)).toBeGreaterThan(8);
});

test("numbers are exact across the pieces in which a file arrives", async () => {
  const random = createRandom(2);
  const cells = range(250_000).map(() => [KINDS[0](random), KINDS[1](random)]);
  const table: any = await parseTable(
    new TextEncoder().encode(`a,b\r\n${cells.map((row) => row.join()).join("\r\n")}`),
  );
  expect(table.a.length).toBe(cells.length);
  expect(cells.findIndex(([a, b], row) => table.a[row] !== Number(a) || table.b[row] !== Number(b))).toBe(-1);
});
