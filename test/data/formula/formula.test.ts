import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { responseNames } from "../../../src/data/formula/parse.js";
import { PanelmixError } from "../../../src/numeric/errors.js";
import { balanced, columnsOf, expectRefusal, frameOf, namesOf, SEEDED } from "../fixtures.js";
import reference from "./model-matrix.json";

const rows = balanced();

describe("designs equal R's model.matrix", () => {
  // R writes levels without brackets, and puts an interaction's variables in order of first appearance.
  const neutral = (name: string) => name.replace(/[[\]]/g, "").split(":").sort().join(":");

  test.each(Object.entries(reference.designs))("y ~ %s", (terms, design) => {
    const frame = frameOf(reference.data, `y ~ ${terms}`);
    const ones = frame.main.intercept ? { "(Intercept)": reference.data.y.map(() => 1) } : {};
    const ours = Object.entries({ ...ones, ...columnsOf(frame) });
    const expected = Object.entries(design as Record<string, number[]>);
    expect(ours.map(([name]) => neutral(name))).toEqual(expected.map(([name]) => neutral(name)));
    ours.forEach(([, values], j) => expect(values).toEqual(expected[j][1].map((value) => expect.closeTo(value, 8))));
  });
});

test("columns are named as written, without spaces", () => {
  const frame = frameOf(rows, 'y ~ z + x : z + I( x ^ 2 / 100 ) + g + lag(x, 2) + I(f == "a") + factor(t)');
  expect(namesOf(frame.main)).toEqual(["z", "I(x^2/100)", "g[v]", "lag(x,2)", 'I(f=="a")', "factor(t)[1990]", "x:z"]);
  expect(frame.main.columns[5].term).toBe("factor(t)");
  expect(responseNames("a + `b c` + log( w + 1 ) + I(x > 2) ~ 1")).toEqual(["a", "b c", "log(w+1)", "I(x>2)"]);
});

test.each([
  "x.1",
  "e",
  "i",
  "pi",
  "in",
  "mod",
  "not",
  "true",
  "v0",
  "constructor",
  "größe",
  "`hh income`",
  "`a:b`",
  "`TRUE`",
])("%s is just a column", (written) => {
  const table = { id: [1, 1], t: [1, 2], y: [1, 2], [written.replaceAll("`", "")]: [3, 5] };
  expect(Object.values(columnsOf(frameOf(table, `y ~ I(2*${written})`)))).toEqual([[6, 10]]);
});

test("comparisons are exact, and logic follows R's rules for missing values", () => {
  const table = { id: [1, 2, 3, 4], t: [1, 1, 1, 1], y: [1, 2, 3, 4], x: [1e-16, 0, null, null], z: [1, 1, 0, 1] };
  const values = (term: string) => [...frameOf(table, `y ~ ${term}`).main.columns[0].values];
  expect(values("I(x == 0)")).toEqual([0, 1, NaN, NaN]);
  expect(values("I(x == 0 & z)")).toEqual([0, 1, 0, NaN]);
  expect(values("I(x == 0 | !z)")).toEqual([0, 1, 1, NaN]);
  expect(values("is.na(x)")).toEqual([0, 0, 1, 1]);
  expect(values("I(x^0 + y)")).toEqual([2, 3, NaN, NaN]);
});

test("offsets add up", () => {
  const { main } = frameOf(rows, "y ~ offset(log(x)) + offset(z)");
  expect([...main.offset!]).toEqual(rows.map(({ x, z }) => Math.log(x) + z));
  expect(main.columns).toEqual([]);
});

test("a result that does not exist is an error only where it is read", () => {
  const table = { id: [1, 1, 2], t: [1, 2, 1], y: [1, 2, 3], x: [1, 2, 0] };
  for (const term of [
    "log(x)",
    "I(x/x)",
    "sqrt(x-1)",
    "mean(log(x))",
    "I(log(x)>0)",
    "offset(log(x))",
    "factor(1/x)",
  ]) {
    expectRefusal(() => frameOf(table, `y ~ ${term}`), "not-finite", /at id 2, t 1/);
    expect(() => frameOf(table, `y ~ ${term}`)).toThrow(term);
  }
  expect(frameOf(table, "y ~ ifelse(x > 0, log(x), 0)").rows).toHaveLength(3);
  expect(frameOf({ ...table, y: [1, 2, null] }, "y ~ log(x)").rows).toHaveLength(2);
});

test("a stray word never makes a factor unasked", () => {
  const table = { id: [1, 2, 3], t: [1, 1, 1], y: [1, 2, 3], x: ["1", "5+", "2"], z: ["01", "10", "02"] };
  expectRefusal(() => frameOf(table, "y ~ x"), "stray-text", /"5\+" at id 2, t 1/);
  expectRefusal(() => frameOf(table, "x ~ 1", { responses: [{ kind: "categorical" }] }), "stray-text", /"5\+"/);
  expect(namesOf(frameOf(table, "y ~ factor(x)").main)).toEqual(["factor(x)[2]", "factor(x)[5+]"]);
  expect(columnsOf(frameOf(table, "y ~ z"))).toEqual({ z: [1, 10, 2] });
});

test.each([
  ["y", "bad-formula", /y ~ 1/],
  ["~ x", "bad-formula", /response is missing/],
  ["y ~ x +", "bad-formula", /ends where a term/],
  ["y ~ hh income", "bad-formula", /backticks/],
  ["y ~ x^2", "bad-formula", /I\(x\^2\)/],
  ["y ~ x/100", "bad-formula", /inside I\(\)/],
  ["y ~ x + (1 | id)", "bad-formula", /Only fit takes random effects/],
  ["y ~ y", "bad-formula", /lag\(y\)/],
  ["y ~ .", "bad-formula", /mean\(\.\)/],
  ["y ~ I(x = 2)", "bad-formula", /==/],
  ["y ~ I(x:z)", "bad-formula", /Multiply/],
  ["y ~ I(2(x))", "bad-formula", /operator is missing/],
  ["y ~ I(1 < x < 2)", "bad-formula", /chained/],
  ["y ~ lag(x, -1)", "bad-formula", /whole number/],
  ["y ~ log(x", "bad-formula", /never closed/],
  ["y ~ x:offset(z)", "bad-formula", /of its own/],
  ["y ~ meanall(x)", "unknown-function", /meanAll/],
  ["y ~ evaluate(x)", "unknown-function", /The functions are/],
  ["y ~ X", "unknown-column", /Did you mean "x"/],
  ["y ~ log(f)", "not-numeric", /Column "f"/],
  ["y ~ at(x, 1900)", "unknown-wave", /1987/],
  [`y ~ ${"(".repeat(99)}x${")".repeat(99)}`, "bad-formula", /nest/],
  [`y ~ ${Array.from({ length: 30 }, (_, i) => `x${i}`).join("*")}`, "bad-formula", /more than 1000 terms/],
])("refuses %s", (formula, code, message) => expectRefusal(() => frameOf(rows, formula), code, message));

test("any formula gives a frame or a PanelmixError", () => {
  const atom = fc.constantFrom("x", "y", "f", "t", "1", "0", "2", "1988", '"a"', ".", "NA", "1e999", "");
  const operator = fc.constantFrom(..."+ - * : ^ / == < & | ! %in% %% %/% , ~ ( )".split(" "));
  const name = fc.constantFrom(
    ..."I log lag first at mean within meanAll duration factor offset c ifelse is.na".split(" "),
    "",
  );
  const { text } = fc.letrec<{ text: string }>((tie) => ({
    text: fc.oneof(
      { maxDepth: 4 },
      atom,
      fc.tuple(name, tie("text")).map(([f, argument]) => `${f}(${argument})`),
      fc.tuple(tie("text"), operator, tie("text")).map((parts) => parts.join(" ")),
    ),
  }));
  fc.assert(
    fc.property(text, fc.constantFrom("y ~ #", "y ~ z + I(#)", "# ~ z"), (part, template) => {
      try {
        const frame = frameOf(rows, template.replace("#", part));
        expect(Object.values(columnsOf(frame)).flat().every(Number.isFinite)).toBe(true);
      } catch (error) {
        if (!(error instanceof PanelmixError)) throw error;
      }
    }),
    { ...SEEDED, numRuns: 3000 },
  );
});
