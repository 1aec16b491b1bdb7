import { describe, expect, test } from "vitest";
import { dynamics } from "../../../src/data/frame/dynamics/initial-conditions.js";
import type { Recipe } from "../../../src/data/frame/recipe.js";
import type { Frame, FrameRequest } from "../../../src/data/frame/types.js";
import { withResponses } from "../../../src/data/rebuild/with-responses.js";
import { balanced, columnsOf, expectRefusal, frameOf, namesOf, noise } from "../fixtures.js";

const _ = NaN;

/** One unit's rows from wave 1 on. A null `y` means that the row is absent. */
function unit(id: number, y: (number | null)[], x: number[]) {
  return y.flatMap((value, i) => (value === null ? [] : [{ id, t: i + 1, y: value, x: x[i], z: id + i * i }]));
}

const gappy = [
  ...unit(1, [1, 2, null, 4, 5, 6], [10, 20, _, 40, 50, 80]),
  ...unit(2, [7, _, 8, 9, 3, 2], [1, 2, 3, 5, _, 7]),
  ...unit(3, [5], [6]),
];
/** Complete units with ids from 101, which give every column full rank. */
const filler = balanced(40, 6).map(({ id, t, y, x, z }) => ({ id: id + 100, t: t - 1986, y, x, z }));
const all = [...gappy, ...filler];

const conditional = { initialConditions: "conditional" } as const;
const wooldridge = { initialConditions: "wooldridge" } as const;
const joint = { initialConditions: "joint" } as const;

const saved = (frame: Frame): Recipe => JSON.parse(JSON.stringify(frame.recipe));
const codes = (frame: Frame): string[] => frame.warnings.map(({ code }) => code);

/** The gappy units alone, under the recipe of a fit to all units. */
function small(formula: string, options: Partial<FrameRequest>): Frame {
  return frameOf(gappy, formula, options, saved(frameOf(all, formula, options)));
}

/** The modelled rows as `id.wave`, with a star on those of the first-wave equation. */
function places({ panel, rows, firstRows }: Frame): string {
  const [id, t] = [panel.columns.get("id")!, panel.columns.get("t")!];
  return Array.from(rows, (row) => `${id[row]}.${t[row]}${firstRows?.[row] ? "*" : ""}`).join(" ");
}

function droppedRows({ dropped }: Frame): Record<string, number> {
  return Object.fromEntries(dropped.filter(({ what }) => what === "rows").map(({ reason, count }) => [reason, count]));
}

describe("naive", () => {
  test("changes nothing but the runs", () => {
    const plain = frameOf(gappy, "y ~ x + lag(y)");
    const naive = frameOf(gappy, "y ~ x + lag(y)", { initialConditions: "naive" });
    expect(places(naive)).toBe("1.2 1.5 1.6 2.4 2.6");
    expect({ ...naive, request: null }).toEqual({ ...plain, request: null });
    expect(places(small("y ~ x + lag(y)", { initialConditions: "naive", runs: "first" }))).toBe("1.2 2.4");
  });
});

describe("conditional", () => {
  test("adds each run's first values and each unit's means", () => {
    const frame = small("y ~ x + lag(y)", conditional);
    expect(places(frame)).toBe("1.2 1.5 1.6 2.4");
    expect(columnsOf(frame)).toEqual({
      x: [20, 50, 80, 5],
      "lag(y)": [1, 4, 5, 8],
      "first(y)": [1, 4, 4, 8],
      "first(x)": [10, 40, 40, 3],
      "mean(x)": [50, 50, 50, 5],
    });
    expect(droppedRows(frame)).toEqual({
      "the response is missing": 1,
      "x is missing": 1,
      "they start a run, so the model conditions on them": 3,
      "their run is too short to give a lag": 3,
    });
  });

  test("runs first passes over an isolated wave, and takes the means over what is left", () => {
    const frame = small("y ~ x + lag(y)", { ...conditional, runs: "first" });
    expect(places(frame)).toBe("1.2 2.4");
    expect(columnsOf(frame)["mean(x)"]).toEqual([20, 5]);
    expect(droppedRows(frame)["they follow the unit's first usable run"]).toBe(2);
  });

  test("a higher lag adds the other conditioned waves, and never reaches over a gap", () => {
    const frame = small("y ~ x + lag(y, 2)", conditional);
    expect(places(frame)).toBe("1.6");
    expect(columnsOf(frame)).toMatchObject({ "first(y)": [4], "first(y,2)": [5], "first(x)": [40] });
  });

  test("takes the first value of the transform that is lagged", () => {
    expect(columnsOf(small("y ~ lag(log(y + 1))", conditional))).toEqual({
      "lag(log(y+1))": [2, 5, 6, 9, 10, 4].map(Math.log),
      "first(log(y+1))": [2, 5, 5, 9, 9, 9].map(Math.log),
    });
  });

  test("doubles nothing, and quietly leaves out what all units share", () => {
    const frame = frameOf(filler, "y ~ first(y) + mean( x ) + x + lag(y) + t", conditional);
    expect(namesOf(frame.main)).toEqual(["first(y)", "mean(x)", "x", "lag(y)", "t", "first(x)"]);
    expect(frame.warnings).toEqual([]);
    expect(namesOf(frameOf(filler, "y ~ lag(y) + t - 1", conditional).main)).toEqual(["lag(y)", "t", "first(y)"]);
  });

  test("with two waves a covariate still gives its first value", () => {
    const frame = frameOf(balanced(20, 2), "y ~ x + lag(y)", conditional);
    expect(namesOf(frame.main)).toEqual(["x", "lag(y)", "first(x)"]);
    expect(frame.warnings).toEqual([]);
  });

  test("gives dummies for each response with over two categories", () => {
    const rows = balanced(60).map((row) => ({ ...row, "in work": row.g }));
    const frame = frameOf(rows, "f + `in work` ~ lag(f)", { ...conditional, responses: [{ kind: "categorical" }] });
    expect(namesOf(frame.main).slice(2)).toEqual(["first(f)[b]", "first(f)[c]", "first(`in work`)"]);
  });
});

describe("wooldridge", () => {
  const formula = "y ~ x + lag(y) + factor(t)";
  const complete = unit(4, [3, 1, 4, 1, 5, 9], [2, 7, 1, 8, 2, 8]);
  const frame = frameOf([...all, ...complete], formula, wooldridge);

  test("adds the covariates at every later wave, for complete units only", () => {
    const added = Object.entries(columnsOf(frame)).slice(6);
    expect(added.map(([name, values]) => `${name} ${values[0]}`)).toEqual([
      ...["first(y) 3", "at(x,2) 7", "at(x,3) 1"],
      ...["at(x,4) 8", "at(x,5) 2", "at(x,6) 8"],
    ]);
    expect(frame.units.length).toBe(41);
    expect(codes(frame)).toEqual(["incomplete-units"]);
  });

  test("other data may go on beyond the fit's waves", () => {
    const plain = "y ~ x + lag(y)";
    const longer = [...complete, { id: 4, t: 7, y: 2, x: 1, z: 0 }];
    const other = frameOf([...gappy, ...longer], plain, wooldridge, saved(frameOf(filler, plain, wooldridge)));
    expect(places(other)).toBe("4.2 4.3 4.4 4.5 4.6 4.7");
    expect(columnsOf(other)["at(x,4)"]).toEqual([8, 8, 8, 8, 8, 8]);
  });
});

describe("joint", () => {
  test("models every run's first wave, and counts it in the means", () => {
    const frame = small("y ~ x + lag(y) + mean(x)", joint);
    expect(places(frame)).toBe("1.1* 1.2 1.4* 1.5 1.6 2.1* 2.3* 2.4 2.6* 3.1*");
    expect(frame.firstRows!.reduce((sum, each) => sum + each)).toBe(6);
    expect(columnsOf(frame)["mean(x)"]).toEqual([40, 40, 40, 40, 40, 4, 4, 4, 4, 6]);
    expect(frame.main.columns.map((column) => column.inUnitEffect)).toEqual([false, false, true]);
    expect(namesOf(frame.sides.firstWave)).toEqual(["x"]);
  });

  test("a higher lag makes more first waves, and runs first fewer", () => {
    expect(places(small("y ~ x + lag(y, 2)", joint))).toBe("1.1* 1.2* 1.4* 1.5* 1.6 2.1* 2.3* 2.4* 2.6* 3.1*");
    expect(places(small("y ~ x + lag(y)", { ...joint, runs: "first" }))).toBe("1.1* 1.2 2.1* 3.1*");
  });

  test("each equation is judged at its own rows", () => {
    const formula = "y ~ within(x) + lag(y) + lag(z) + factor(t) + mean(.)";
    const frame = frameOf(filler, formula, joint);
    expect(namesOf(frame.sides.firstWave)).toEqual(["within(x)"]);
    expect(namesOf(frame.main).slice(3)).toEqual([...[3, 4, 5, 6].map((t) => `factor(t)[${t}]`), "mean(lag(z))"]);
    expect(frame.warnings).toEqual([]);
    // A late entrant is fine, and a unit with a single wave has no mean of a lag.
    expect(places(frameOf([...filler.slice(3, 6), ...unit(3, [5], [6])], formula, joint, saved(frame)))).toBe(
      "101.4* 101.5 101.6",
    );
    expect(codes(frameOf(filler, "y ~ lag(y)", { ...joint, firstWave: "t" }))).toEqual(["collinear"]);
  });

  test("each equation's terms are needed only at its own rows", () => {
    const rows = [
      ...unit(1, [1, 2, 3], [_, 5, 6]).map((row) => ({ ...row, z: row.t === 1 ? 4 : _ })),
      ...unit(2, [3, 1, 2], [1, 2, 4]).map((row) => ({ ...row, z: row.t === 1 ? _ : 7 })),
    ];
    const frame = frameOf(rows, "y ~ x + lag(y)", { ...joint, firstWave: "z" });
    expect(places(frame)).toBe("1.1* 1.2 1.3 2.2* 2.3");
    expect(droppedRows(frame)).toEqual({ "z is missing": 1 });
  });

  test("an offset is read at the first waves too", () => {
    const rows = unit(1, [1, 2, 4, 3], [0, 1, 2, 3]);
    expect(places(frameOf(rows, "y ~ log(x) + lag(y)", { ...joint, firstWave: "1" }))).toBe("1.1* 1.2 1.3 1.4");
    expectRefusal(() => frameOf(rows, "y ~ lag(y) + offset(log(x))", joint), "not-finite", /id 1, t 1/);
  });
});

test.each([conditional, wooldridge, joint])("withResponses agrees with a rebuilt frame under %o", (options) => {
  const formula = "y ~ x + lag(y) + lag(y, 2) + mean(z)";
  const frame = frameOf(all, formula, options);
  const modelled = new Set(frame.rows);
  const y = frame.responses[0].values.map((value, row) => (modelled.has(row) ? noise(row + 99) : value));
  const rebuilt = frameOf(
    all.map((row, i) => ({ ...row, y: y[i] })),
    formula,
    options,
    saved(frame),
  );
  const replaced = withResponses(frame, [y]);
  for (const key of ["main", "sides", "firstRows", "fingerprint", "designFingerprint"] as const)
    expect(replaced[key]).toEqual(rebuilt[key]);
  expect(replaced.designFingerprint).not.toBe(frame.designFingerprint);
});

test.each<[string, Partial<FrameRequest>, RegExp]>([
  ["y ~ lag(x)", { initialConditions: "naive" }, /Add lag\(y\)/],
  ["y ~ lag(y) + first(y)", joint, /first\(y\) cannot be a term/],
  ["y ~ lag(y)", { ...joint, firstWave: "lag(y)" }, /remove lag\(y\) from firstWave/],
  ["y ~ lag(y)", { ...conditional, firstWave: "x" }, /only to initialConditions joint/],
  ["y ~ lag(y)", { runs: "first" }, /only with initialConditions/],
  ["y ~ lag(y)", { ...wooldridge, responses: [{ kind: "binary", absorbing: "1" }] }, /conditional or joint/],
])("refuses %s with %o", (formula, options, message) => {
  expectRefusal(() => frameOf(all, formula, options), "inapplicable-option", message);
});

test("warns of a mean that ties the first value to the others", () => {
  const { warnings } = frameOf(filler, "y ~ x + lag(y) + meanAll(x)");
  expect(warnings).toEqual([{ code: "constrained-means", message: expect.stringContaining("Add first(x)") }]);
  expect(codes(frameOf(filler, "y ~ x + lag(y) + meanAll(x) + first(x)"))).toEqual([]);
  expect(codes(frameOf(filler, "y ~ x + lag(y) + meanAll(x)", conditional))).toEqual([]);
  expect(codes(frameOf(filler, "y ~ x + meanAll(x)"))).toEqual([]);
});

test.each<[string, Partial<FrameRequest>, boolean, boolean]>([
  ["y ~ lag(x) + first(x)", {}, false, false],
  ["y ~ duration(y > 0.5)", {}, true, false],
  ["y ~ lag(y)", { sides: { prior: { terms: "first(y)", scope: "constant" } } }, true, true],
  ["y ~ lag(y)", conditional, true, true],
  ["y ~ lag(y)", joint, true, false],
])("dynamics of %s with %o", (formula, options, lagsResponse, conditionsOnFirst) => {
  expect(dynamics(frameOf(filler, formula, options))).toEqual({ lagsResponse, conditionsOnFirst });
});
