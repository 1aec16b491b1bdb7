import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect } from "vitest";
import { detectFormat, readFormat } from "../../src/data/read/formats.js";
import type { Table } from "../../src/data/table/table.js";
import { PanelmixError } from "../../src/numeric/errors.js";

export const fixture = (name: string): Buffer => readFileSync(new URL(`formats/${name}`, import.meta.url));

export const read = (bytes: Uint8Array, sheet?: string | number): Promise<Table> =>
  readFormat(bytes, detectFormat(bytes)!, { sheet });

/** A table's columns as entries of plain arrays. */
export const entries = (table: Table) => Object.entries(table).map(([name, column]) => [name, [...column]]);

export const plain = (table: Table) => Object.fromEntries(entries(table));

export const refusal = (code: string, message = /./) => ({ code, message: expect.stringMatching(message) });

/** Asserts that random bytes, and the samples with bytes changed or cut off, give a result or a PanelmixError. */
export function survivesDamage(samples: Uint8Array[], reader: (bytes: Uint8Array) => unknown): void {
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(255)), { maxLength: 6 });
  const mutated = fc
    .tuple(fc.constantFrom(...samples), edits, fc.option(fc.nat(), { freq: 2 }))
    .map(([sample, changes, cut]) => {
      const bytes = Uint8Array.from(sample);
      for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
      return cut === null ? bytes : bytes.subarray(0, cut % bytes.length);
    });
  const property = fc.property(fc.oneof({ arbitrary: mutated, weight: 9 }, fc.uint8Array()), (bytes) => {
    try {
      reader(bytes);
    } catch (error) {
      if (!(error instanceof PanelmixError)) throw error;
    }
  });
  fc.assert(property, { seed: 20240229, numRuns: 2000 });
}
