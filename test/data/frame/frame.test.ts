import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { FrameRequest, ResponseRequest, SideRequest } from "../../../src/data/frame/types.js";
import { withResponses } from "../../../src/data/rebuild/with-responses.js";
import { balanced, columnsOf, expectRefusal, frameOf, namesOf, SEEDED } from "../fixtures.js";

const rows = balanced();
const small = { id: [1, 1, 1, 2, 2, 2], t: [1, 2, 3, 1, 2, 3], y: [0, 1, 1, 1, 0, 1] };
const as = (kind: ResponseRequest["kind"], levels?: string[]) => ({ responses: [{ kind, levels }] });
const side = (terms: string, scope: SideRequest["scope"]) => ({ sides: { side: { terms, scope } } });

describe("rank", () => {
  test("drops collinear and constant columns by name, whatever their scale", () => {
    fc.assert(
      fc.property(fc.integer({ min: -12, max: 12 }), fc.integer({ min: -12, max: 12 }), (a, b) => {
        const table = balanced(100).map((row) => ({
          ...row,
          x: row.x * 10 ** a,
          z: row.z * 10 ** b,
          sum: row.x + row.z + 5,
          k: 0.1 * 10 ** a,
        }));
        const frame = frameOf(table, "y ~ x + k + z + sum + g");
        expect(namesOf(frame.main)).toEqual(["x", "z", "g[v]"]);
        expect(frame.dropped.map(({ names }) => names)).toEqual([["k"], ["sum"]]);
        expect(frame.warnings.map(({ code }) => code)).toEqual(["collinear", "collinear"]);
      }),
      { ...SEEDED, numRuns: 25 },
    );
  });

  test("keeps squared years and small changes in large numbers", () => {
    expect(frameOf(rows, "y ~ t + I(t^2) + I(x + 1e9)").dropped).toEqual([]);
    expect(namesOf(frameOf(rows, "y ~ I(t^2) + factor(t)").main)).toEqual([
      "I(t^2)",
      "factor(t)[1988]",
      "factor(t)[1989]",
    ]);
  });

  test("does not take rounding error for variation", () => {
    expect(frameOf(rows, "y ~ within(id/7) + mean(within(x)) + I(x/7*7/x)").main.columns).toEqual([]);
  });

  test("a constant can stand in for the intercept, unless one is forced", () => {
    expect(namesOf(frameOf(rows, "y ~ 0 + I(1) + x").main)).toEqual(["I(1)", "x"]);
    expect(namesOf(frameOf(rows, "y ~ 0 + I(1) + g", { forceIntercept: true }).main)).toEqual(["g[v]"]);
  });

  test("reports a factor with one level", () => {
    const frame = frameOf({ ...small, f: small.y.map(() => "a") }, "y ~ f");
    expect(frame.dropped).toMatchObject([{ what: "columns", names: ["f"] }]);
  });
});

describe("responses", () => {
  test("a row counts if any response is observed", () => {
    const frame = frameOf(
      { ...small, y: [0, null, null, 1, 0, 1], z: [1, 0, null, null, 1, 1] },
      "y + z ~ 1",
      as("auto"),
    );
    expect([...frame.rows]).toEqual([0, 1, 3, 4, 5]);
    expect([...frame.start]).toEqual([0, 2, 5]);
  });

  test("a category seen only at a first wave is lagged but not modelled", () => {
    const frame = frameOf({ ...small, y: [5, 2, 9, 2, 9, 2] }, "y ~ lag(y)", as("categorical"));
    expect(frame.responses[0]).toMatchObject({ levels: ["2", "9"], values: Float64Array.of(NaN, 0, 1, 0, 1, 0) });
    expect(frame.dropped).toContainEqual(expect.objectContaining({ what: "levels", names: ["y[5]"] }));
    const replaced = withResponses(frame, [Float64Array.of(NaN, 1, 1, 0, 0, 0)]);
    expect(columnsOf(replaced)).toEqual({ "lag(y)[5]": [1, 0, 0, 0], "lag(y)[9]": [0, 1, 0, 0] });
  });

  test.each([
    [[0, 1, 2, 0, 1, 2], as("auto"), "family-needed", /3 values/],
    [[0, 1, 2, 0, 1, 2], as("binary"), "response-range", /3 values/],
    [[0, 1, 2, 0, -1, 2], as("count"), "response-range", /-1 at id 2, t 2/],
    [[0, 1.5, 2, 0, 1, 2], as("count"), "response-range", /1.5 at id 1, t 2/],
    [[1, 1, 1, 1, 1, 1], as("auto"), "no-variation", /is 1 at every/],
    [[..."abcabc"], as("continuous"), "not-numeric", /response y/],
    [[..."abcabc"], as("categorical", ["a", "b"]), "response-range", /"c" at id 1, t 3/],
    [small.y.map(() => null), as("auto"), "no-modelled-rows", /6 because the response is missing/],
  ])("refuses %j as %j", (y, options, code, message) => {
    expectRefusal(() => frameOf({ ...small, y }, "y ~ 1", options), code, message);
  });
});

describe("sides", () => {
  test("have an intercept, and may be empty", () => {
    for (const terms of ["", "1", "0"])
      expect(frameOf(small, "y ~ 1", side(terms, "first")).sides.side).toEqual({
        intercept: true,
        columns: [],
        offset: null,
      });
  });

  test("a step column is not needed at the first row, and is kept at unmodelled ones", () => {
    const table = { ...small, y: [0, null, 1, 1, 0, 1], x: [null, 7, 1, 2, null, 3] };
    const frame = frameOf(table, "y ~ 1", side("x", "step"));
    expect([...frame.rows]).toEqual([0, 2, 3, 5]);
    expect(frame.sides.side.columns[0].values[1]).toBe(7);
  });

  test("rank is judged where the terms are read", () => {
    expect(namesOf(frameOf(rows, "y ~ x", side("x + t", "first")).sides.side)).toEqual(["x"]);
    expect(namesOf(frameOf(rows, "y ~ x", side("x + I(t == 1987)", "step")).sides.side)).toEqual(["x"]);
  });

  test("a unit without its first or constant columns is dropped", () => {
    const table = { ...small, x: [null, 1, 1, 2, 2, 2] };
    for (const scope of ["first", "constant"] as const) {
      const frame = frameOf(table, "y ~ 1", side("x", scope));
      expect([...frame.units]).toEqual([1]);
      expect(frame.dropped).toContainEqual({
        what: "units",
        count: 1,
        reason: expect.stringContaining("x is missing"),
      });
    }
    expectRefusal(() => frameOf(rows, "y ~ 1", side("x", "constant")), "varies-within-unit", /id 1, t 1988.*mean\(x\)/);
  });
});

describe("weights and clusters", () => {
  const weighted = (w: (number | null)[], options: Partial<FrameRequest> = {}) =>
    frameOf({ ...small, w }, "y ~ 1", { weights: "w", ...options });

  test("are read per unit", () => {
    expect(weighted([1, 1, 1, 1, 1, 1]).weights).toBeNull();
    expect(weighted([0.5, 0.5, 0.5, 2, 2, 2], { weightType: "sampling" }).weights).toEqual(Float64Array.of(0.5, 2));
    expect(weighted([9, 9, 9, 2, 2, 2], { cluster: "w" }).clusters).toEqual(Int32Array.of(1, 0));
    const frame = weighted([0, 0, 0, 2, 2, 2]);
    expect([[...frame.units], [...frame.weights!]]).toEqual([[1], [2]]);
    expect(frame.dropped).toContainEqual({ what: "units", count: 1, reason: "the weight is 0" });
  });

  test("are refused when invalid", () => {
    expectRefusal(() => weighted([1, 1, 1, -1, -1, -1]), "bad-weights", /-1 at id 2, t 1/);
    expectRefusal(() => weighted([1, 1, 1, null, 1, 1]), "bad-weights", /missing at id 2, t 1/);
    expectRefusal(() => weighted([1, 1, 2, 1, 1, 1]), "bad-weights", /id 1, t 3.*differs/);
    expectRefusal(() => weighted([1, 1, 1, 0.5, 0.5, 0.5]), "bad-weights", /sampling/);
    expectRefusal(() => frameOf(small, "y ~ 1", { cluster: "t" }), "bad-cluster", /changes at id 1, t 2/);
  });
});

test.each([
  [[1, 3, 5], false],
  [[1, 2, 4], true],
  [["w1", "w2", "w4"], true],
  [["1 start", "2 middle", "3 end"], false],
  [["2020-01-31", "2020-02-29", "2020-03-31"], false],
  [["2020-01-01", "2020-01-08", "2020-01-15"], false],
  [["2020-01-01", "2020-01-08", "2020-01-22"], true],
])("waves %j are uneven: %j", (waves, uneven) => {
  const table = { ...small, t: [...waves, ...waves] };
  const codes = (formula: string, options = {}) => frameOf(table, formula, options).warnings.map(({ code }) => code);
  expect(codes("y ~ lag(y)")).toEqual(uneven ? ["uneven-waves"] : []);
  expect(codes("y ~ 1", { dynamic: true })).toEqual(uneven ? ["uneven-waves"] : []);
  expect(codes("y ~ 1")).toEqual([]);
  expect(codes("y ~ lag(y)", { steps: "observation" })).toEqual([]);
});

test("fingerprints tell the modelled data and the designs apart", () => {
  const [base, wider] = [frameOf(rows, "y ~ x"), frameOf(rows, "y ~ x + z")];
  const edited = frameOf(rows.with(5, { ...rows[5], y: 2 }), "y ~ x");
  expect(wider.fingerprint).toBe(base.fingerprint);
  expect(wider.designFingerprint).not.toBe(base.designFingerprint);
  expect(edited.fingerprint).not.toBe(base.fingerprint);
  expect(edited.designFingerprint).toBe(base.designFingerprint);
});

describe("a recipe", () => {
  const formula = "y ~ lag(y) + f*x + I(2*x) + factor(t) + mean(.)";
  const fitted = frameOf(rows, formula);
  const recipe = JSON.parse(JSON.stringify(fitted.recipe));

  test("gives any one unit the columns that it had in the fit", () => {
    for (let id = 1; id <= 20; id++) {
      const unit = frameOf(rows.slice(4 * id - 4, 4 * id), formula, {}, recipe);
      const expected = Object.entries(columnsOf(fitted)).map(([name, values]) => [
        name,
        values.slice(3 * id - 3, 3 * id),
      ]);
      expect(Object.entries(columnsOf(unit))).toEqual(expected);
      expect(unit.warnings).toEqual([]);
    }
  });

  test("reads other data on the fit's waves, extended by later ones", () => {
    const lagged = frameOf(rows, "y ~ lag(y)").recipe;
    const frame = frameOf({ id: [1, 1, 1], t: [1988, 1990, 1991], y: [1, 2, 3] }, "y ~ lag(y)", {}, lagged);
    expect(frame.waves).toEqual([1987, 1988, 1989, 1990, 1991]);
    expect([[...frame.step], [...frame.rows]]).toEqual([[1, 3, 4], [2]]);
    const between = { id: [1, 1], t: [1988, 1988.5], y: [1, 2] };
    expectRefusal(() => frameOf(between, "y ~ lag(y)", {}, lagged), "unknown-wave", /1988.5/);
  });

  test("keeps the coding of a response and of a factor that look different in one unit", () => {
    const saved = frameOf({ ...small, f: ["hs", "12", "hs", "ba", "ba", "ba"] }, "y ~ f", as("auto")).recipe;
    const frame = frameOf({ id: [7], t: [1], y: [1], f: [12] }, "y ~ f", as("auto"), saved);
    expect(frame.responses[0]).toMatchObject({ levels: ["0", "1"], values: Float64Array.of(1) });
    expect(columnsOf(frame)).toEqual({ "f[ba]": [0], "f[hs]": [0] });
    expectRefusal(
      () => frameOf({ id: [7], t: [1], y: [2], f: [12] }, "y ~ f", as("auto"), saved),
      "unseen-level",
      /"2"/,
    );
  });

  test("refuses an unseen level, and text for numbers", () => {
    expectRefusal(
      () => frameOf(rows.with(1, { ...rows[1], f: "d" }), formula, {}, recipe),
      "unseen-level",
      /"d" at id 1, t 1988/,
    );
    const worded = rows.map((row) => ({ ...row, z: row.f }));
    expectRefusal(() => frameOf(worded, "y ~ z", {}, frameOf(rows, "y ~ z").recipe), "column-type", /z held numbers/);
  });
});

describe("withResponses", () => {
  test.each([
    ["y ~ x + lag(y) + lag(y):g + mean(lag(y)) + offset(lag(y))", "y", as("continuous"), side("first(y)", "first")],
    ["log(x) ~ z + lag(log(x)) + I(lag(log(x))^2)", "x", as("continuous"), side("lag(log(x))", "step")],
    ["f ~ x + lag(f)", "f", as("categorical"), side("first(f)", "first")],
    ["g ~ x + lag(g) + duration(g)", "g", as("auto"), side("first(g)", "constant")],
  ] as const)("equals building %s from the changed data", (formula, name, kind, sides) => {
    const options = { ...kind, ...sides };
    const frame = frameOf(rows, formula, options);
    const before = columnsOf(frame);
    const changed = rows.map((row, i) => ({ ...row, [name]: rows[(7 * i + 3) % rows.length][name] }));
    const rebuilt = frameOf(changed, formula, options, frame.recipe);
    const values = [rebuilt.responses[0].values];
    const replaced = withResponses(withResponses(frame, [frame.responses[0].values]), values);
    for (const key of ["main", "sides", "responses", "fingerprint", "designFingerprint"] as const)
      expect(replaced[key]).toEqual(rebuilt[key]);
    expect(replaced.main.columns[0]).toBe(frame.main.columns[0]);
    expect(columnsOf(frame)).toEqual(before);
  });
});
