import { describe, expect, test } from "vitest";
import type { Frame, ResponseRequest } from "../../../src/data/frame/types.js";
import { withResponses } from "../../../src/data/rebuild/with-responses.js";
import { expectRefusal, frameOf, namesOf } from "../fixtures.js";

/** One unit's waves. */
function series(y: (number | string)[], request: ResponseRequest, n: number[] = y.map(() => 1)): Frame {
  return frameOf({ id: y.map(() => 1), t: y.map((_, t) => t), y, n }, "y ~ 1", { responses: [request] });
}

describe("trials", () => {
  const request = { kind: "count", trials: "n" } as const;

  test("missing trials make a missing response, and the others enter the fingerprint", () => {
    const frame = series([2, 2, 2], request, [3, NaN, 4]);
    expect([...frame.rows]).toEqual([0, 2]);
    expect([...frame.responses[0].trials!]).toEqual([3, NaN, 4]);
    expect(frame.fingerprint).not.toBe(series([2, 2, 2], request, [3, NaN, 5]).fingerprint);
  });

  test("refuses what no binomial gives", () => {
    expectRefusal(() => series([1, 4], request, [3, 3]), "response-range", /4 out of 3 trials at id 1, t 1/);
    expectRefusal(() => series([1, 2], request, [3, 2.5]), "response-range", /whole number/);
    expectRefusal(() => series([1, 0.5], request, [3, 3]), "response-range", /whole number/);
    expectRefusal(() => series([2, 2], request, [3, 3]), "no-variation", /is 2 at every/);
  });
});

describe("classes", () => {
  const read = (y: (number | string)[], levels?: string[]): Frame => series(y, { kind: "classes", classes: 4, levels });

  test.each<[(number | string)[], string[] | undefined, number[]]>([
    [
      ["top", "low"],
      ["low", "mid", "high", "top"],
      [3, 0],
    ],
    [[50, 5, 20, 10], undefined, [3, 0, 2, 1]],
    [[0, 2], undefined, [0, 2]],
    [[4, 2], undefined, [3, 1]],
  ])("%j keep their positions", (y, levels, positions) => {
    const [response] = read(y, levels).responses;
    expect([...response.values]).toEqual(positions);
    expect(response.levels).toHaveLength(4);
  });

  test("other data may have a class that the fit did not see", () => {
    const { request, recipe } = read([0, 2]);
    expect([...frameOf({ id: [1], t: [0], y: [3] }, "y ~ 1", request, recipe).responses[0].values]).toEqual([3]);
  });

  test("refuses to guess", () => {
    expectRefusal(() => read([1, 2, 3]), "response-range", /list every class in levels/);
    expectRefusal(() => read([1, 2], ["1", "2"]), "bad-option", /4 classes, but levels names 2/);
  });
});

describe("an absorbing category", () => {
  const table = {
    id: [1, 1, 1, 1, 2, 2, 2, 3, 3],
    t: [1, 2, 3, 4, 1, 2, 3, 1, 2],
    y: ["alive", "dead", "dead", "alive", "alive", "alive", "alive", "dead", "dead"],
    w: [1, 2, 3, 4, 5, 6, 7, 8, 9],
  };
  const request = { kind: "binary", absorbing: "dead" } as const;

  test("ends the unit's record for every response", () => {
    const frame = frameOf(table, "y + w ~ 1", { responses: [request, { kind: "continuous" }] });
    expect([...frame.rows]).toEqual([0, 1, 4, 5, 6, 7]);
    expect(frame.dropped).toEqual([{ what: "rows", count: 3, reason: expect.stringContaining("absorbing") }]);
  });

  test("leaves a binary lag constant", () => {
    const frame = frameOf(table, "y ~ lag(y) + w", { responses: [request] });
    expect(namesOf(frame.main)).toEqual(["w"]);
    expect(frame.warnings[0].code).toBe("collinear");
  });

  test("ends simulated records too", () => {
    const frame = frameOf(table, "y ~ 1", { responses: [request] });
    const replaced = withResponses(frame, [Float64Array.of(0, 0, 1, 0, 0, 1, 0, 1, 1)]);
    expect([...replaced.rows]).toEqual([0, 1, 4, 5, 7]);
    expect([...replaced.start]).toEqual([0, 2, 4, 5]);
    expect(replaced.dropped[0].count).toBe(4);
  });

  test("must be a category of the response", () => {
    expectRefusal(() => series(table.y, { ...request, absorbing: "gone" }), "bad-option", /are alive, dead/);
    expectRefusal(() => series([1, 2], { kind: "count", absorbing: "2" }), "inapplicable-option", /as a number/);
  });
});
