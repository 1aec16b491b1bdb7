import { dictionary, tableFromArrays, utf8 } from "@uwdata/flechette";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { tellOwnOrder } from "../../../src/data/table/labels.js";
import { withLevelOrder } from "../../../src/data/table/level-order.js";
import { withValueLabels } from "../../../src/data/table/value-labels.js";
import {
  decode,
  describe as describeData,
  fit,
  fitFixed,
  fitGee,
  panel,
  pathSummary,
  predict,
  simulate,
} from "../../../src/index.js";
import { near, normalDraws, upTo } from "../../support/closed-forms.js";
import { warningCodes } from "../../support/data.js";

const VISITS = ["screening", "baseline", "month 3", "final"];
const HEALTH = ["poor", "fair", "good"];
const normal = normalDraws(3);
const rows = upTo(80).flatMap((id) => {
  let y = normal();
  return VISITS.map((visit, t) => {
    const x = normal();
    y = 0.6 * y + x + normal() + 2 * (id % 2);
    const grade = [-0.5, 0.5].filter((cut) => x + normal() > cut).length;
    return { id, t, visit, x, y, grade, health: HEALTH[grade] };
  });
});
const column = (name: string) => rows.map((row) => row[name]);
const columns = Object.fromEntries(Object.keys(rows[0]).map((name) => [name, column(name)]));
const numbered = panel(rows, { id: "id", time: "t" });
const named = panel(rows, { id: "id", time: "visit" });
const ordered = panel(rows, { id: "id", time: "visit", waveOrder: VISITS });
const estimates = (model) => model.coefficients.map(({ estimate }) => estimate);
const dynamic = { formula: "y ~ lag(y) + x", family: "gaussian" } as const;

describe("waves named by words", () => {
  it("give the fit of their numbers, once their order is given or stored", async () => {
    const stored = panel({ ...columns, visit: withLevelOrder(column("visit"), VISITS) }, { id: "id", time: "visit" });
    const expected = estimates(await fit(numbered, dynamic));
    for (const data of [ordered, stored]) {
      const model = await fit(data, dynamic);
      expect([estimates(model), model.warnings]).toEqual([near(expected, 8), []]);
    }
  });

  it("are warned of by whatever follows units through them, and by nothing else", async () => {
    const still = { formula: "y ~ x", family: "gaussian" } as const;
    const following = [
      fit(named, dynamic),
      fit(named, { ...still, formula: "y ~ first(x)" }),
      fit(named, { ...dynamic, steps: "observation" }),
      fitFixed(named, { ...still, method: "pairwise" }),
      fitGee(named, { ...still, correlation: "ar1" }),
    ];
    for (const model of await Promise.all(following)) expect(warningCodes(model)).toContain("guessed-order");
    expect((await fit(named, still)).warnings).toEqual([]);
  });

  it("keep the fit's order in data that do not give it", async () => {
    const model = await fit(ordered, { ...dynamic, latent: "markov", k: 2, starts: 1 });
    expect(decode(model, named)).toEqual(decode(model, ordered));
    expect(predict(model, named)).toEqual(predict(model, ordered));
    expect(simulate(model, named)).toEqual(simulate(model, ordered));
    expect(pathSummary(model, named).waves.map(({ time }) => time)).toEqual(VISITS.slice(1));
  });

  it("take a later wave only where its place is given", async () => {
    const model = await fit(
      panel(rows, { id: "id", time: "visit", waveOrder: VISITS, where: 'visit < "final"' }),
      dynamic,
    );
    expect(predict(model, ordered).rows).toHaveLength(240);
    expect(() => predict(model, named)).toThrow(/waveOrder/);
  });

  it("must all be listed, once", () => {
    expect(() => panel(rows, { id: "id", time: "visit", waveOrder: VISITS.slice(1) })).toThrow(/lacks screening/);
    expect(() => panel(rows, { id: "id", time: "visit", waveOrder: [...VISITS, "final"] })).toThrow(/twice/);
  });

  it("follow any given order, whatever that of the rows", () => {
    const shuffled = <T>(items: T[]) => fc.shuffledSubarray(items, { minLength: items.length });
    const property = fc.property(shuffled(VISITS), shuffled(rows.slice(0, 12)), (waveOrder, some) => {
      expect(panel(some, { id: "id", time: "visit", waveOrder }).columns.get("visit")!.slice(0, 4)).toEqual(waveOrder);
    });
    fc.assert(property, { seed: 15, numRuns: 30 });
  });
});

it.each([
  [["w1", "w2", "w10"], true],
  [["2001m9", "2001m10", "2002m1"], true],
  [["1 poor", "2 fair", "3 good"], true],
  [["Fall 2020", "Fall 2021", "Spring 2020"], false],
  [["post", "pre"], false],
  [["1 year", "3 months"], false],
  [["S1 2021", "S2 2020"], false],
  [["t0.5", "t0.25"], false],
])("whether %j say their own order: %s", (labels, expected) => expect(tellOwnOrder(labels)).toBe(expected));

it.each([[["FY98", "FY99", "FY00"]], [[11.2002, 12.2002, 1.2003]]])("the waves %j are warned of", (t) => {
  expect(warningCodes(describeData(panel({ t }, { time: "t" })))).toContain("guessed-order");
});

it("labelled waves are ordered by their labels, and a labelled response is simulated in one spelling", async () => {
  const labelled = (name: string, labels: string[]) =>
    withValueLabels(Float64Array.from(column(name)), new Map(labels.entries()));
  const table = { ...columns, t: labelled("t", VISITS), grade: labelled("grade", HEALTH) };
  expect(panel(table, { id: "id", time: "t", waveOrder: VISITS.toReversed() }).waves).toEqual([3, 2, 1, 0]);
  const [data, options] = [
    panel(table, { id: "id", time: "t" }),
    { formula: "grade ~ lag(grade)", family: "ordinal" } as const,
  ];
  const again = await fit(panel(simulate(await fit(data, options), data), { id: "id", time: "t" }), options);
  expect([again.responses[0].levels, again.warnings]).toEqual([HEALTH, []]);
});

describe("an ordered factor", () => {
  const ordinal = { formula: "health ~ x", family: "ordinal" } as const;
  const stored = panel({ ...columns, health: withLevelOrder(column("health"), HEALTH) }, { id: "id", time: "t" });

  it("gives the fit of its codes, where plain text is warned of", async () => {
    const expected = estimates(await fit(numbered, { ...ordinal, formula: "grade ~ x" }));
    expect(estimates(await fit(stored, ordinal))).toEqual(near(expected, 8));
    expect(warningCodes(await fit(numbered, ordinal))).toEqual(["guessed-order"]);
    expect((await fit(numbered, { ...ordinal, levels: HEALTH })).warnings).toEqual([]);
  });

  it("is compared in its order, also in new data that lack the order and the level", async () => {
    const model = await fit(stored, { formula: 'y ~ I(health >= "fair")', family: "gaussian" });
    const coded = await fit(numbered, { formula: "y ~ I(grade >= 1)", family: "gaussian" });
    const poor = panel(rows, { id: "id", time: "t", where: "grade == 0" });
    expect(predict(model, poor).rows[0].responses.y.mean).toBeCloseTo(
      predict(coded, poor).rows[0].responses.y.mean!,
      8,
    );
  });

  it("comes from an Arrow table, with its nulls", () => {
    const types = { health: dictionary(utf8(), undefined, true) };
    const table = tableFromArrays(
      { id: [1, 1, 1], health: ["poor", "fair", null], x: [1.5, null, 2], t: [1, 2, 3] },
      { types },
    );
    const data = panel(table, { id: "id", time: "t", where: 'health < "fair" | t == 2' });
    expect([...data.columns.get("x")!]).toEqual([1.5, NaN]);
  });
});
