import fc from "fast-check";
import { expect, test } from "vitest";
import { Distinct } from "../../src/em/distinct.js";

const add = (distinct: Distinct, words: number[]) => distinct.add(Int32Array.from(words), words.length);

test("sequences are numbered by first appearance, however many there are", () => {
  const words = fc.array(fc.integer({ min: -2, max: 2 }), { maxLength: 8 });
  const property = fc.property(fc.array(words, { minLength: 1500, maxLength: 2000 }), (given) => {
    const distinct = new Distinct();
    const keys = [...new Set(given.map(String))];
    expect(given.map((each) => add(distinct, each))).toEqual(given.map((each) => keys.indexOf(String(each))));
    expect(
      Array.from({ length: distinct.count }, (_, i) =>
        distinct
          .all()
          .subarray(distinct.startOf(i), distinct.startOf(i + 1))
          .join(),
      ),
    ).toEqual(keys);
  });
  fc.assert(property, { numRuns: 3, seed: 1 });
});

test("two sequences with one hash stay apart", () => {
  // The hash starts at the length and takes in each word by xor, so both of these keep it at 0.
  const distinct = new Distinct();
  expect([[1], [2, 0], [1], [2, 0]].map((words) => add(distinct, words))).toEqual([0, 1, 0, 1]);
});

test("only the given length of a key counts", () => {
  const distinct = new Distinct();
  expect([distinct.add(Int32Array.of(4, 5, 6), 2), distinct.add(Int32Array.of(4, 5, 7), 2)]).toEqual([0, 0]);
});

test("the order is a dictionary's, with a beginning before what continues it", () => {
  const distinct = new Distinct();
  for (const words of [[10], [2, 0, 1], [2], [2, 0, 0], [0, 9]]) add(distinct, words);
  expect([...distinct.sorted()]).toEqual([4, 2, 3, 1, 0]);
  expect([0, 1, 2, 3].map((other) => distinct.sharedLength(1, other))).toEqual([0, 3, 1, 2]);
});

test("doubles come back as they went in, and clearing forgets them", () => {
  const distinct = new Distinct();
  const addDouble = (value: number) => distinct.add(new Int32Array(Float64Array.of(value).buffer), 2);
  expect([0.3, NaN, 0.1 + 0.2, NaN, 0.3].map(addDouble)).toEqual([0, 1, 2, 1, 0]);
  expect([...new Float64Array(distinct.all().slice().buffer)]).toEqual([0.3, NaN, 0.1 + 0.2]);
  distinct.clear();
  expect([7, 0.3].map(addDouble)).toEqual([0, 1]);
  expect([...new Float64Array(distinct.all().slice().buffer)]).toEqual([7, 0.3]);
});

test("any sequences are sorted as their spellings are", () => {
  const words = fc.array(fc.integer({ min: 0, max: 3 }), { maxLength: 6 });
  const property = fc.property(fc.array(words, { maxLength: 300 }), (given) => {
    const distinct = new Distinct();
    for (const each of given) add(distinct, each);
    const keys = [...new Set(given.map((each) => each.join("")))];
    expect(Array.from(distinct.sorted(), (index) => keys[index])).toEqual(keys.toSorted());
  });
  fc.assert(property, { numRuns: 50, seed: 1 });
});
