import { describe, expect, it } from "vitest";
import { withPeriod } from "../../../src/data/table/periods.js";
import { decode, describe as describeData, effects, fit, fitFixed, panel, predict } from "../../../src/index.js";
import { fitGee, fitThreshold, simulate, summary, table, testWald } from "../../../src/index.js";
import { near, normalDraws, upTo } from "../../support/closed-forms.js";
import { asPanel, load, warningCodes } from "../../support/data.js";

const code = (run: () => unknown) =>
  Promise.resolve()
    .then(run)
    .then(
      () => "none",
      (error) => error.code,
    );

describe("dates", () => {
  const dates = ["12/15/2002", "1/15/2003", "2/1/2003", "11/15/2003"];
  const kept = (where: string, date: unknown[] = dates) =>
    panel({ id: [1, 1, 1, 1], date } as never, { id: "id", time: "date", where }).nRows;

  it.each(["1/15/2003", "15jan2003", "2003/01/15", "Jan 15, 2003", "15.01.2003", "2003-01-15", "2003", "Jan 2003"])(
    "are compared as dates with %s, whether they came as text or as dates",
    (date) => {
      const stored = dates.map((each) => new Date(`${each} UTC`));
      expect([kept(`date >= "${date}"`), kept(`"${date}" > date`, stored)]).toEqual([3, 1]);
    },
  );

  it("take an ambiguous date in the one sense that they have", () => {
    expect(kept('date %in% c("2/1/2003", "15dec2002")')).toBe(2);
  });

  it.each(['date > "3/4/2003"', 'date >= "last year"', 'date <= "2003"', 'date == "2003-02-30"'])(
    "refuse %s",
    async (where) => {
      expect(await code(() => kept(where))).toBe("bad-date");
    },
  );

  it("are warned of where a condition turns on which part is the day", () => {
    const doubts = (where: string) =>
      describeData(panel({ t: ["1/6/2001", "1/6/2002"] }, { time: "t", where })).warnings;
    expect(doubts('t < "2002-03-01"')).toMatchObject([{ code: "guessed-order" }]);
    expect(doubts('t < "2001-12-01"')).toEqual([]);
  });

  it.each([
    [["2003_01_15", "2004_01_15"], "guessed-order"],
    [["2003-01-15 00:00:00+01:00", "2004-01-15 00:00:00+01:00"], "time-zone"],
  ])("such as %j warn of %s when they are compared with a day", (t, warning) => {
    expect(warningCodes(describeData(panel({ t }, { time: "t", where: 't >= "2003-01-15"' })))).toEqual([warning]);
  });

  it("have no order with a word among them", () => {
    const columns = { t: [1, 2, 3], born: ["1/15/2003", "12/15/2002", "unknown"] };
    expect(() => panel(columns, { time: "t", where: 'born > "2003-01-01"' })).toThrow(/"unknown" is not one/);
  });

  it("that count Stata's months stay numbers, and print and compare as months", () => {
    const month = withPeriod(Float64Array.of(492, 493, 494), "m");
    const data = panel({ month, y: [0, 1, 0] }, { time: "month", where: 'month >= "2001m2" & month <= "Mar 2001"' });
    expect(data.waves).toEqual([493, 494]);
    expect(
      panel({ month: withPeriod(Float64Array.of(491, 492), "m") }, { time: "month", where: 'month < "2001"' }).waves,
    ).toEqual([491]);
    expect(summary(describeData(data))).toContain("month 2001m2, 2001m3");
  });
});

describe("two Unicode spellings", () => {
  const [composed, apart] = ["Re\u0301gion".normalize(), "Re\u0301gion"];

  it("are one unit, and a lone spelling is kept", () => {
    expect(asPanel({ id: [composed, apart], t: [1, 2] }).ids).toEqual([composed]);
    expect(asPanel({ id: [apart, apart], t: [1, 2] }).ids).toEqual([apart]);
  });

  it("are one category in a condition, and in new data", async () => {
    const columns = (name: string) => ({ g: [name, name, "b", "b", "b"], y: [1, 3, 7, 8, 9] });
    expect(panel(columns(apart), { where: `g == "${composed}"` }).nRows).toBe(2);
    const model = await fit(panel(columns(apart)), { formula: "y ~ g", family: "gaussian" });
    expect(predict(model, panel(columns(composed))).rows[0].responses.y.mean).toBeCloseTo(2, 6);
  });
});

describe("nothing given is ignored", async () => {
  const males = await load("males");

  it("such as a category that never occurs", async () => {
    const ofWhere = await fit(await load("males", 'ethnicity != "Black"'), { formula: "union ~ married" });
    const ofTerm = await fit(males, { formula: 'union ~ I(ethnicity %in% c("black", "hispanic"))' });
    expect([ofWhere, ofTerm].map(warningCodes)).toEqual([["absent-category"], ["absent-category"]]);
    expect(await code(() => load("males", '!(married %in% c("Yes"))'))).toBe("not-numeric");
  });

  it("an option under one state", async () => {
    const model = await fit(males, {
      formula: "union ~ married",
      latent: "mixture",
      k: 1,
      prior: "school",
      pattern: "upper",
    });
    expect(model.warnings).toEqual([{ code: "ignored-options", message: expect.stringMatching(/prior.*pattern/) }]);
  });

  it("a column that fixed effects absorb, in a table", async () => {
    expect(table([await fitFixed(males, { formula: "union ~ married + school" })])).toMatch(/Dropped school/);
  });

  it.each(["model", "none"] as const)("or an edit to latent, with errors %s", async (se) => {
    const model = await fit(males, { formula: "union ~ married", latent: "markov", k: 2, starts: 1, se });
    const transition = [
      [0.5, 0.5],
      [0.5, 0.5],
    ];
    for (const edit of [{ transition }, { support: [[-9], [9]] }, { probabilities: [0.1, 0.9] }])
      for (const use of [simulate, decode, predict, effects])
        expect(await code(() => use({ ...model, latent: { ...model.latent, ...edit } }, males))).toBe("edited-fit");
    const coefficients = model.coefficients.map((each) => ({ ...each, estimate: 1 }));
    expect(simulate({ ...model, coefficients }, males)).not.toEqual(simulate(model, males));
    const rest = { ...model.latent };
    delete rest.transition;
    expect(await code(() => summary({ ...model, latent: rest }))).toBe("damaged-fit");
  });

  it("and weights say their kind wherever they count", async () => {
    const options = { formula: "union ~ married", weights: "school" };
    const [unstated, stated] = await Promise.all([
      fit(males, options),
      fit(males, { ...options, weightType: "frequency" }),
    ]);
    const outputs = (model) => [model, testWald(model, "married"), effects(model, males)];
    for (const result of outputs(unstated)) expect(warningCodes(result)).toEqual(["weight-type-assumed"]);
    for (const result of outputs(stated)) {
      expect(result).toMatchObject({ weights: { column: "school", type: "frequency" }, warnings: [] });
      expect(summary(result)).toContain("school, as frequency weights");
    }
    expect(table([stated])).toContain("school (frequency)");
  });
});

describe("units that are seen at times of their own", () => {
  const normal = normalDraws(5);
  const rows = upTo(60).flatMap((id) => {
    const age = 40 + 5 * normal();
    return upTo(4).map((visit) => ({ id, visit, t: age + 2 * visit, y: 3 * (id % 2) + normal() }));
  });
  const options = { formula: "y ~ 1", family: "gaussian", k: 2, starts: 1 } as const;

  it("are refused a chain over everybody's times, and get that over their visits", async () => {
    await expect(fit(asPanel(rows), { ...options, latent: "markov" })).rejects.toMatchObject({
      code: "own-times",
      message: expect.stringContaining("steps observation"),
    });
    const own = await fit(asPanel(rows), { ...options, latent: "markov", steps: "observation" });
    expect(own.logLik).toBeCloseTo(
      (await fit(panel(rows, { id: "id", time: "visit" }), { ...options, latent: "markov" })).logLik,
      6,
    );
  });

  it("are forecast at their own next times", async () => {
    const some = rows.filter(({ id, visit }) => id > 0 || visit === 0);
    const model = await fit(asPanel(some), { formula: "y ~ t + lag(y)", family: "gaussian", steps: "observation" });
    const times = predict(model, asPanel(some), { ahead: 2 })
      .rows.slice(0, 4)
      .map(({ time }) => time);
    expect(times).toEqual(near([rows[0].t + 2, rows[0].t + 4, rows[7].t + 2, rows[7].t + 4], 8));
  });

  it("are decoded at their own rows", async () => {
    expect(decode(await fit(asPanel(rows), { ...options, latent: "mixture" }), asPanel(rows))).toHaveLength(
      rows.length,
    );
  });

  it("are warned of where the times are an even scale", async () => {
    for (const gap of [2, 5]) {
      const yearly = rows.map((row) => ({ ...row, t: (row.id % gap) + gap * row.visit }));
      expect(warningCodes(await fit(asPanel(yearly), { ...options, latent: "markov" }))).toContain("own-times");
    }
  });
});

describe("a table without an id or a time", () => {
  const y = upTo(30).map((t) => Math.sin(t * t));
  const dynamic = { formula: "y ~ lag(y)", family: "gaussian" } as const;

  it("has a unit in each row, and refuses a model that needs time", async () => {
    expect(panel({ y }).ids).toHaveLength(30);
    expect(await code(() => fit(panel({ y }), dynamic))).toBe("time-needed");
    expect(warningCodes(describeData(panel({ y, person_id: upTo(30).map((row) => row >> 1) })))).toEqual(["no-id"]);
  });

  it("does not take the order of rows for waves that have parameters of their own", async () => {
    const data = panel({ y, x: upTo(30), id: upTo(30).map((row) => row % 10) }, { id: "id" });
    const options = { formula: "y ~ x", family: "gaussian" } as const;
    const fits = [
      () => fitThreshold(data, options),
      () => fitGee(data, { ...options, correlation: "unstructured" }),
      () => fit(data, { ...options, formula: "y ~ at(x, 1)" }),
    ];
    for (const each of fits) expect(await code(each)).toBe("time-needed");
  });

  it("is one series if it has a time", async () => {
    const [bare, keyed] = [panel({ y, t: upTo(30) }, { time: "t" }), asPanel({ y, t: upTo(30), id: y.map(() => 7) })];
    expect((await fit(bare, dynamic)).coefficients).toEqual((await fit(keyed, dynamic)).coefficients);
    expect(() => panel({ t: [1, 1] }, { time: "t" })).toThrow(/Option id/);
  });
});

describe("the habits of Stata and R", async () => {
  const males = await load("males", "id < 200");
  it.each([
    ["union ~ L.union", "lag(union)"],
    ["union ~ L2.married", "lag(married, 2)"],
    ["union ~ D.log_wage", "I(log_wage - lag(log_wage))"],
    ["union ~ i.year", "factor(year)"],
    ["union ~ c.school##c.school", "union ~ school + I(school^2)"],
    ["union ~ married#c.school", "union ~ factor(married):school"],
    ["union ~ i.married##i.year", "factor(married)*factor(year)"],
    ["union ~ ln(school)", "log(x)"],
    ["cbind(union, married) ~ 1", "y1 + y2 ~ x"],
    ["union married L.union", "union ~ married + lag(union)"],
    ["union ~ min(school, 1)", "pmin"],
  ])("%s is shown as %s", async (formula, equivalent) => {
    await expect(fit(males, { formula })).rejects.toThrow(equivalent);
  });

  it.each(["unmarried", "school2", "F.union"])("%s is not taken for a near name", async (name) => {
    await expect(fit(males, { formula: `union ~ ${name}` })).rejects.toThrow(
      /^There is no column "\S+"\. (The columns|No term)/,
    );
  });
});
