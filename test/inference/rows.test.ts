// Which rows a fit can answer for, and answers that do not depend on how the rows are written down.
import { describe, expect, test } from "vitest";
import { frameForDraws } from "../../src/data/rebuild/past-events.js";
import { restore } from "../../src/fit/restore.js";
import { decode, effects, fit, predict, simulate } from "../../src/index.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel, warningCodes } from "../support/data.js";
import { logistic } from "../support/families.js";
import { fitAt } from "../support/known-fits.js";
import { total, valuesOf } from "../support/oracle.js";

const once = { threads: 1 };
const failure = (code: string) => expect.objectContaining({ code });
const random = createRandom(4);
const rows = Array.from({ length: 450 }, (_, i) => {
  const [id, t] = [Math.floor(i / 5), 1 + (i % 5)];
  const region = ["north", "south", "west"][id % 3];
  const k = region === "west" ? 0 : Number(random.uniform() < 0.5);
  const x = random.normal();
  const y = x + k + (id % 2) * 2 + random.normal();
  return { id, t, region, k, x, y, b: Number(y > 1.3) };
});
const data = asPanel(rows);
const close = (value) =>
  JSON.parse(JSON.stringify(value), (_, each) => (typeof each === "number" ? expect.closeTo(each, 7) : each));

describe("an empty cell", () => {
  const options = { formula: "b ~ x + k*region" };
  const named = (result) =>
    result.effects.filter(({ category }) => category !== "0").map((each) => each.variable + (each.to ?? ""));

  test("withholds the effects that need it, whatever the levels are called", async () => {
    const relabelled = asPanel(rows.map((row) => ({ ...row, region: row.region.replace("west", "east") })));
    const found = effects(await fit(data, options, once), data);
    const other = effects(await fit(relabelled, options, once), relabelled);
    expect([named(found), named(other)]).toEqual([["x", "regionsouth"], ["x"]]);
    expect(other.effects[0]).toEqual(close(found.effects[0]));
    expect([found, other].map(warningCodes)).toEqual([["effect-not-estimable"], ["effect-not-estimable"]]);
    expect(found.warnings[0].message).toContain("k, region (north -> west)");
  });

  test("leaves the effect in the other regions, as a fit to those alone has it", async () => {
    const linear = { formula: "y ~ k*region", family: "gaussian" } as const;
    const rest = asPanel(rows.filter(({ region }) => region !== "west"));
    const [whole, part] = [await fit(data, linear, once), await fit(rest, linear, once)];
    expect(effects(whole, rest).effects[0].estimate).toBeCloseTo(effects(part, rest).effects[0].estimate, 6);
  });

  test("has no prediction, decoding or draw", async () => {
    const model = JSON.parse(JSON.stringify(await fitAt(rows, { ...options, latent: "normal" }, {})));
    expect(predict(model, data).warnings).toEqual([]);
    const unit = [0, 1, 0].map((k, t) => ({ id: 1, t: t + 1, region: "west", k, x: 0, b: t === 0 ? 1 : null }));
    const [predicted, forecast] = [{}, { ahead: 2 }].map((how) => predict(model, asPanel(unit), how));
    expect([predicted.rows.map(({ time }) => time), forecast.rows]).toEqual([[1, 3], []]);
    expect([predicted, forecast].map(warningCodes)).toEqual([["not-estimable"], ["not-estimable"]]);
    const observed = asPanel(unit.map((row) => ({ ...row, b: 1 })));
    expect(() => decode(model, observed)).toThrow(failure("not-estimable"));
    expect(() => simulate(model, observed)).toThrow(failure("not-estimable"));
  });

  test("is found from the data, if the fit was saved without it", async () => {
    const model = await fit(data, options, once);
    const older = { ...model, design: { ...model.design, main: { ...model.design.main, aliases: undefined } } };
    expect(effects(older, data)).toEqual(effects(model, data));
    expect(warningCodes(predict(older, asPanel(rows.slice(5))))).toEqual(["estimability-unknown"]);
  });
});

test.each([
  ["x + z + k", ["k"]],
  ["x + I(2*x) + k", ["x", "k"]],
  ["x + t + factor(t)", ["x"]],
  ["x + k + I(k^2)", ["x", "k"]],
])("of the collinear terms %s, the effects of %j are estimable", async (terms, expected) => {
  const twice = asPanel(rows.map((row) => ({ ...row, z: 1e6 + 2 * row.x })));
  const model = await fit(twice, { formula: `y ~ ${terms}`, family: "gaussian" }, once);
  expect(effects(model, twice).effects.map(({ variable }) => variable)).toEqual(expected);
  expect(predict(model, twice).rows).toHaveLength(450);
});

describe.each([
  { formula: "b ~ x + factor(t)" },
  { formula: "b ~ x + log(v)", latent: "ar1" },
  { formula: "b ~ x", latent: "markov", k: 2, transition: "factor(t)", initial: "factor(v)" },
  { formula: "b ~ x", latent: "mixture", k: 2, prior: "v" },
])("%j", (options) => {
  test.each([1, 3, 5])("answers for its own data when wave %d has no responses, as if it had no rows", async (wave) => {
    const own = rows.map((row) => (row.t === wave ? { ...row, b: null, v: 0 } : { ...row, v: 1 + (row.id % 2) }));
    const model = await fitAt(own, options, {});
    const [missing, absent] = [own, own.filter(({ t }) => t !== wave)].map((some) => ({
      predicted: predict(model, asPanel(some)).rows.filter(({ observed }) => observed),
      effects: effects(model, asPanel(some), { variables: ["x"] }),
      decoded: options.latent && decode(model, asPanel(some)),
      drawn: simulate(model, asPanel(some)).b.filter((cell) => cell !== null),
    }));
    expect(missing.predicted).toHaveLength(360);
    expect(missing).toEqual(close(absent));
  });
});

test("frequency weights give the effects of repeated units", async () => {
  const weighted = rows.map((row) => ({ ...row, w: 1 + (row.id % 3) }));
  const repeated = weighted.flatMap((row) =>
    Array.from({ length: row.w }, (_, copy) => ({ ...row, id: 3 * row.id + copy })),
  );
  const options = { formula: "b ~ x + k", latent: "normal", nodes: 15 } as const;
  const [found, expected] = [
    effects(await fit(asPanel(weighted), { ...options, weights: "w" }, once), asPanel(weighted)),
    effects(await fit(asPanel(repeated), options, once), asPanel(repeated)),
  ].map((result) => result.effects.flatMap(({ estimate, se }) => [estimate, se!]));
  expect(found).toEqual(expected.map((value) => expect.closeTo(value, 5)));
});

describe("a row that skips waves", () => {
  const unit = (last: number) => asPanel([{ id: 1, t: 5, y: 4 }, { id: 1, t: last, y: null }]); // prettier-ignore
  const values = { "(Intercept)": 0, "loading.sd": 2, "scale.sd": 1, "transition.rho": 0.8, "lag(y)": 0.5 };
  const gaussian = { formula: "y ~ 1", family: "gaussian" };

  test("is that many steps of an AR(1) away", async () => {
    const model = await fitAt(rows, { ...gaussian, latent: "ar1" }, values);
    for (const { rows: found, warnings } of [predict(model, unit(9)), predict(model, unit(9), { ahead: 4 })]) {
      expect(found.at(-1)).toMatchObject({ time: 9, responses: { y: { mean: expect.closeTo(3.2 * 0.8 ** 4, 8) } } });
      expect(warnings).toEqual([]);
    }
    expect(warningCodes(predict(model, unit(7.4)))).toEqual(["uneven-waves"]);
  });

  test("is that many steps of a chain away", async () => {
    const points = { "support[1].(Intercept)": -20, "support[2].(Intercept)": 4, "scale.sd": 1 };
    const moves = { "transition[1,2].(Intercept)": Math.log(1 / 9), "transition[2,1].(Intercept)": Math.log(1 / 4) };
    const model = await fitAt(rows, { ...gaussian, latent: "markov", k: 2 }, { ...points, ...moves });
    expect(predict(model, unit(8)).rows[1].responses.y.mean).toBeCloseTo(-20 + 24 * (1 / 3 + (2 / 3) * 0.7 ** 3), 8);
  });

  test("does not lag the last response", async () => {
    const model = await fitAt(rows, { ...gaussian, formula: "y ~ lag(y)" }, { ...values, "scale.sd": 1e-6 });
    expect(() => predict(model, unit(8))).toThrow(failure("no-predictable-rows"));
    expect(predict(model, unit(8), { ahead: 3, draws: 10 }).rows[2]).toMatchObject({
      time: 8,
      responses: { y: { mean: expect.closeTo(0.5, 5) } },
    });
  });
});

describe("a person-period file", () => {
  const full = Array.from({ length: 1500 }, (_, id) => {
    const event = 1 + Math.floor(Math.log(random.uniform()) / Math.log(0.7));
    return [1, 2, 3, 4, 5].map((t) => {
      const y = t > event ? null : Number(t === event);
      return { id, t, y, group: id % 2, age: 20 + (id % 7) + t, price: t % 3, x: random.normal() };
    });
  }).flat();
  const periods = full.filter(({ y }) => y !== null);
  const drawn = ({ id, t, y, age }) =>
    y.flatMap((cell, row) => (cell === null ? [] : [[id[row], t[row], age[row], cell]]));

  test("is drawn past its events, as with a row at every wave", async () => {
    const model = await fit(asPanel(periods), { formula: "y ~ group + age + price", absorbing: 1 }, once);
    const table = simulate(model, asPanel(periods)) as any;
    expect(drawn(table)).toEqual(drawn(simulate(model, asPanel(full)) as any));
    const value = valuesOf(model);
    const survival = Array.from({ length: 1500 }, () => 1);
    for (const row of full)
      survival[row.id] *= logistic(
        -value("(Intercept)") - total(["group", "age", "price"].map((name) => value(name) * row[name])),
      );
    const error = Math.sqrt(total(survival.map((p) => p * (1 - p))));
    expect(Math.abs(1500 - total(table.y) - total(survival))).toBeLessThan(4 * error);
    expect(frameForDraws(restore(model, asPanel(periods)).frame).rows).toHaveLength(7500);
  });

  test("says which covariates stop it", async () => {
    const model = await fit(asPanel(periods), { formula: "y ~ x + age", absorbing: 1 }, once);
    expect(() => simulate(model, asPanel(periods))).toThrow(failure("stopped-at-event"));
    const messages: string[] = [];
    const table = simulate(model, asPanel(periods), { onWarning: ({ message }) => messages.push(message) });
    expect([table.y.length, messages]).toEqual([periods.length, [expect.stringContaining("do not give x after")]]);
    expect(total(simulate(model, asPanel(full)).y as number[]) / 1500).toBeCloseTo(1 - 0.7 ** 5, 1);
  });
});
