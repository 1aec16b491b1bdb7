// The slopes of terms, against derivatives written out here, and effects under changes of origin and unit.
import { describe, expect, test } from "vitest";
import { effects, fit, predict, simulate } from "../../src/index.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel, coefficient, warningCodes } from "../support/data.js";
import { logistic } from "../support/families.js";
import { total, valuesOf } from "../support/oracle.js";

const once = { threads: 1 };
const random = createRandom(11);
const rows = Array.from({ length: 480 }, (_, i) => {
  const [id, t] = [i >> 3, i % 8];
  const h = i % 5 === 0 ? 0 : Math.round(Math.exp(9 * random.uniform()));
  const [x, g] = [random.normal(), Math.sin(7 * id)];
  const latent = 0.5 * x + 0.2 * t + g + random.normal();
  return {
    id,
    t,
    h,
    x,
    w: 0.5 + random.uniform(),
    y: latent,
    b: Number(latent > 0.7),
    o: Math.max(0, Math.min(2, Math.round(latent))),
  };
});
const data = asPanel(rows);
const average = (f) => total(rows.map(f)) / rows.length;
const ratio = (expected: number, digits: number) => expect.closeTo(expected, digits - Math.log10(Math.abs(expected)));

test.each<[string, (row) => number]>([
  ["log(h+1)", ({ h }) => 1 / (h + 1)],
  ["log(1000*h+1)", ({ h }) => 1000 / (1000 * h + 1)],
  ["I(log2(h+w)-log10(h+2)+log1p(h))", ({ h, w }) => 1 / (h + w) / Math.LN2 - 1 / (h + 2) / Math.LN10 + 1 / (h + 1)],
  ["log(w+5,h+2)", ({ h, w }) => -Math.log(w + 5) / Math.log(h + 2) ** 2 / (h + 2)],
  ["I(exp(-h)+expm1(-h/9))", ({ h }) => -Math.exp(-h) - Math.exp(-h / 9) / 9],
  ["I(sin(h)*cos(h)+tan(h/1e4))", ({ h }) => Math.cos(2 * h) + 1e-4 / Math.cos(h / 1e4) ** 2],
  ["I(h^1.5/(h+1))", ({ h }) => (1.5 * Math.sqrt(h)) / (h + 1) - h ** 1.5 / (h + 1) ** 2],
  ["I(0.5^h)", ({ h }) => -Math.LN2 * 0.5 ** h],
  ["sqrt(pmax(h-2.5,0))", ({ h }) => (h > 2.5 ? 0.5 / Math.sqrt(h - 2.5) : 0)],
  ["ifelse(h>0,log(h),0)", ({ h }) => (h > 0 ? 1 / h : 0)],
  ["abs(h-3)", ({ h }) => Math.sign(h - 3)],
  ["pmin(h,2*h-2,50.5)", ({ h }) => (h < 2 ? 2 : h === 2 ? 1.5 : h < 50.5 ? 1 : 0)],
  ["I(h*(h>4)+floor(h/2))", ({ h }) => Number(h > 4)],
  ["within(log(h+1))", ({ h }) => 1 / (h + 1)],
  ["log(h+1):w:sqrt(h+4)", ({ h, w }) => w * (Math.sqrt(h + 4) / (h + 1) + Math.log(h + 1) / 2 / Math.sqrt(h + 4))],
])("the slope through %s is exact", async (term, derivative) => {
  const model = await fit(data, { formula: `y ~ ${term}`, family: "gaussian" }, once);
  const [{ estimate, se }] = effects(model, data, { variables: ["h"] }).effects;
  const own = coefficient(model, term);
  const factor = average(derivative);
  expect([estimate, se]).toEqual([ratio(own.estimate * factor, 9), ratio(own.se * Math.abs(factor), 8)]);
});

test("a slope passes through an offset and a lag", async () => {
  const model = await fit(
    data,
    { formula: "o ~ log(h+1) + sqrt(lag(w)) + offset(log(h+2)/9)", family: "poisson" },
    once,
  );
  const value = valuesOf(model);
  const later = rows.flatMap(({ t, h }, i) => {
    if (t === 0) return [];
    const root = Math.sqrt(rows[i - 1].w);
    const eta = value("(Intercept)") + value("log(h+1)") * Math.log(h + 1) + value("sqrt(lag(w))") * root;
    const mean = Math.exp(eta + Math.log(h + 2) / 9);
    return [[mean * (value("log(h+1)") / (h + 1) + 1 / (h + 2) / 9), (mean * value("sqrt(lag(w))")) / 2 / root]];
  });
  expect(effects(model, data).effects.map(({ estimate }) => estimate)).toEqual(
    [0, 1].map((j) => ratio(total(later.map((slopes) => slopes[j])) / later.length, 7)),
  );
});

test("a logit's slope is that of the chain rule", async () => {
  const model = await fit(data, { formula: "b ~ log(h+1) + x" }, once);
  const value = valuesOf(model);
  const expected = average(({ h, x }) => {
    const p = logistic(value("(Intercept)") + value("log(h+1)") * Math.log(h + 1) + value("x") * x);
    return (p * (1 - p) * value("log(h+1)")) / (h + 1);
  });
  expect(effects(model, data, { variables: ["h"] }).effects[1].estimate).toEqual(ratio(expected, 6));
});

test.each(["sqrt(h)", "sqrt(abs(h-3))"])("an infinite slope, as in %s, gives no effect", async (term) => {
  const result = effects(await fit(data, { formula: `y ~ x + ${term}`, family: "gaussian" }, once), data);
  expect([result.effects.map(({ variable }) => variable), warningCodes(result)]).toEqual([["x"], ["effect-undefined"]]);
});

describe.each([
  ["b", {}],
  ["o", { family: "ordinal" }],
  ["y", { family: "gaussian", latent: "normal" }],
  ["b", { latent: "mixture", k: 2, starts: 1 }],
])("with a cubic in calendar years, %s under %j", (response, options: any) => {
  const formula = `${response} ~ x + year + I(year^2) + I(year^3)`;
  const small = rows.map((row) => ({ ...row, year: row.t - 3 }));
  const large = rows.map((row) => ({ ...row, year: row.t + 1980, x: 1e6 * row.x + 1e9 }));
  const fits = Promise.all([small, large].map((own) => fit(asPanel(own), { formula, ...options }, once)));

  test.each([8, 3, 2, 1])("a saved fit gives the same on %d waves", async (waves) => {
    const models = JSON.parse(JSON.stringify(await fits));
    const [expected, found] = [small, large].map((own, j) => {
      const some = asPanel(own.filter(({ t }) => t < waves));
      const result = effects(models[j], some);
      const unit = (variable: string) => (j === 1 && variable === "x" ? 1e6 : 1);
      expect(result.warnings).toEqual([]);
      return [
        ...result.effects.flatMap(({ variable, estimate, se }) => [estimate * unit(variable), se! * unit(variable)]),
        ...predict(models[j], some, { ahead: 2 }).rows.map((row) => row.responses[response].mean!),
        ...(simulate(models[j], some)[response] as number[]),
      ];
    });
    expect(found).toEqual(expected.map((value) => expect.closeTo(value, 4)));
  });

  test("a fit that was saved without a root has its errors withheld", async () => {
    const { covarianceRoot, ...older } = (await fits)[1];
    const result = effects(older, asPanel(large), { variables: ["year"] });
    expect([covarianceRoot !== undefined, result.effects[0].se, warningCodes(result)]).toEqual([
      true,
      null,
      ["ill-conditioned"],
    ]);
  });
});
