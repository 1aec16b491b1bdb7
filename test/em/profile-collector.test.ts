import { expect, test } from "vitest";
import { ProfileCollector } from "../../src/em/profile-collector.js";
import { range } from "../../src/numeric/arrays.js";

function collect(collector: ProfileCollector, rows: number[][]) {
  const numbers = rows.map((row) => (collector.row.set(row), collector.add()));
  const { count, data } = collector.close();
  expect(numbers.map((number) => [...data.subarray(2 * number, 2 * number + 2)])).toEqual(rows);
  return count;
}

test("each row is found under its number, whether or not repeats are looked for", () => {
  const collector = new ProfileCollector(2);
  const distinct = range(9000).map((r) => (r % 10 === 5 ? [NaN, 0] : [r % 2, r / 7]));
  // Missed waves share one profile even so.
  expect(collect(collector, [...distinct, [NaN, 1], [NaN, 0]])).toBe(8100 + 3);
  expect(
    collect(
      collector,
      range(9000).map((r) => [r % 2, (r >> 2) % 1500]),
    ),
  ).toBe(3000);
  expect(collect(collector, distinct.slice(0, 5))).toBe(5);
});
