import fc from "fast-check";
import { expect, test } from "vitest";
import { range } from "../../src/numeric/arrays.js";
import { createRandom } from "../../src/numeric/random.js";
import { stageDesign } from "../../src/numeric/vector/design.js";
import { Heap, OutOfReach } from "../../src/numeric/vector/heap.js";

const heap = new Heap();
const random = createRandom(1);

function applied(kernel: "exponentials" | "logarithms", values: number[]): Float64Array {
  heap.clear();
  const array = heap.copy(Float64Array.from(values));
  heap.kernels[kernel](array, array, values.length, -700);
  return heap.view(array, values.length);
}

test("exp and log are within two units in the last place, and keep NaN", () => {
  const powers = range(20_001).map((i) => -700 * random.uniform() ** (1 + (i % 5)));
  const errors = applied("exponentials", powers).map((value, i) => Math.abs(value / Math.exp(powers[i]) - 1));
  expect(Math.max(...errors)).toBeLessThan(2 * Number.EPSILON);
  const numbers = powers.map((power, i) => Math.exp(i % 2 ? power : -power)).filter((value) => value !== 1);
  const misses = applied("logarithms", numbers).map((value, i) => Math.abs(value / Math.log(numbers[i]) - 1));
  expect(Math.max(...misses)).toBeLessThan(2.5 * Number.EPSILON);
  expect([...applied("exponentials", [0, NaN])]).toEqual([1, NaN]);
  expect([...applied("logarithms", [1, NaN])]).toEqual([0, NaN]);
});

test("products with dense and sparse covariates are those of plain sums, whatever lies beside them", () => {
  const sizes = [
    fc.integer({ min: 1, max: 300 }),
    fc.integer({ min: 1, max: 30 }),
    fc.integer({ min: 1, max: 7 }),
  ] as const;
  fc.assert(
    fc.property(...sizes, fc.boolean(), (rows, columns, m, isSparse) => {
      const width = columns + 2;
      const isCovariate = (at: number) => at % width > 0 && at % width <= columns;
      const draw = () => (isSparse && random.uniform() > 0.1 ? 0 : random.normal());
      const data = Float64Array.from({ length: rows * width }, (_, at) => (isCovariate(at) ? draw() : NaN));
      const x = (r: number, a: number) => data[r * width + 1 + a];
      const [beta, w] = [columns, rows * m].map((length) => Float64Array.from({ length }, () => random.normal()));
      const total = (count: number, term: (i: number) => number) => range(count).reduce((sum, i) => sum + term(i), 0);
      const expectAll = (address: number, count: number, expected: (at: number) => number | null) => {
        const misses = heap
          .view(address, count)
          .map(
            (value, at) =>
              Math.abs(value - (expected(at) ?? value)) || Number(expected(at) !== null && Number.isNaN(value)),
          );
        expect(Math.max(...misses)).toBeLessThan(1e-10);
      };
      heap.clear();
      heap.view(heap.take(50_000), 50_000).fill(NaN);
      heap.clear();
      const design = stageDesign(heap, { count: rows, width, data }, 1, columns);
      const [weights, fitted, products, squares] = [
        heap.copy(w),
        heap.take(rows),
        heap.zeros(m * columns),
        heap.zeros(columns ** 2),
      ];
      design.multiply(heap.copy(beta), 2, fitted, 1);
      design.addProducts(weights, m, m, products, rows >> 2);
      design.addSquares(weights, squares);
      expectAll(fitted, rows, (r) => 2 + total(columns, (a) => x(r, a) * beta[a]));
      expectAll(products, m * columns, (at) =>
        total(rows, (r) => (r < rows >> 2 ? 0 : w[r * m + Math.floor(at / columns)] * x(r, at % columns))),
      );
      expectAll(squares, columns ** 2, (at) => {
        const [a, b] = [Math.floor(at / columns), at % columns];
        return b > a ? null : total(rows, (r) => w[r] * x(r, a) * x(r, b));
      });
    }),
    { seed: 1, numRuns: 60 },
  );
});

test("the heap keeps what it holds as it grows, and refuses more than it can address", () => {
  heap.clear();
  const first = heap.copy(Float64Array.of(1, 2, 3));
  heap.zeros(2e6);
  expect([...heap.view(first, 3)]).toEqual([1, 2, 3]);
  expect(() => heap.take(2 ** 28)).toThrow(OutOfReach);
});

test("staged data are right after any number of others have passed through", () => {
  const arrays = range(30).map((i) => new Float64Array(100_000).fill(i));
  for (const i of [...range(30), ...range(30).reverse()]) {
    heap.expect(1e6);
    heap.clear();
    for (const each of [i, 0]) expect(heap.view(heap.stage(arrays[each]), 100_000).at(-1)).toBe(each);
  }
});
