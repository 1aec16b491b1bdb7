import { readFileSync } from "node:fs";
import { inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import type { WaveMargin } from "../../../src/estimators/threshold/moments.js";
import { estimateReducedForm } from "../../../src/estimators/threshold/reduced/estimate.js";
import { range, sum } from "../../../src/numeric/arrays.js";
import { BivariateNormal } from "../../../src/numeric/bivariate-normal.js";
import { dot, jacobian } from "../../../src/numeric/linear.js";
import { createRandom } from "../../../src/numeric/random.js";
import { normalCdf } from "../../../src/numeric/special.js";
import type { SamplingDesign } from "../../../src/result/sampling.js";
import { dataPath } from "../../support/data.js";

const bivariateNormalCdf = (h: number, k: number, rho: number) => new BivariateNormal(rho).cdf(h, k);

const estimate = (margins: WaveMargin[], design: Partial<SamplingDesign> = {}) =>
  estimateReducedForm(margins, { weights: null, frequency: false, clusters: null, ...design }, () => undefined);
const position = (y: number, cuts: number[]) => cuts.filter((cut) => y > cut).length;
const LIMITS = [-1, 0.5, 2];

/** Each kind's model, true parameters after the intercept and slope, and what is seen of y*. */
const KINDS = {
  binary: { model: { family: "binomial", link: "probit" }, shapes: [], see: (y) => Number(y > 0) },
  ordinal: {
    model: { family: "ordinal", link: "probit", levels: ["a", "b", "c", "d"] },
    shapes: [0.6, 1.4],
    see: (y) => position(y, [0, 0.6, 1.4]),
  },
  interval: { model: { family: "interval", limits: LIMITS }, shapes: [1.5], see: (y) => position(y, LIMITS) },
  censored: { model: { family: "censored", lower: -0.5, upper: 2 }, shapes: [1.5], see: (y) => y },
  gaussian: { model: { family: "gaussian" }, shapes: [1.5], see: (y) => y },
};
const ALL = Object.keys(KINDS);

/** y* = 0.3 + 0.5x + offset + error. The errors share one factor, with the given loadings. */
function simulate(kinds: string[], units: number, loading: (m: number) => number, missed = 0): WaveMargin[] {
  const random = createRandom(11, units);
  const draw = () => Float64Array.from(range(units), random.normal);
  const factor = draw();
  return kinds.map((kind, m) => {
    const { model, shapes, see } = KINDS[kind];
    const [x, offset] = [draw().map((z) => z + 0.5), draw().map((z) => 0.3 * z)];
    const outcomes = draw().map((own, i) => {
      const error = loading(m) * factor[i] + Math.sqrt(1 - loading(m) ** 2) * own;
      const y = 0.3 + 0.5 * x[i] + offset[i] + (shapes.length === 1 ? shapes[0] : 1) * error;
      return random.uniform() < missed ? NaN : see(y);
    });
    const covariates = [{ name: "x", values: x }];
    return { name: `${kind} at ${m}`, model: { name: kind, ...model }, outcomes, covariates, offset };
  });
}

function subset(margins: WaveMargin[], units: number[]): WaveMargin[] {
  const pick = (values) => Float64Array.from(units, (unit) => values[unit]);
  return margins.map((margin) => ({
    ...margin,
    outcomes: pick(margin.outcomes),
    offset: pick(margin.offset),
    covariates: margin.covariates.map(({ name, values }) => ({ name, values: pick(values) })),
  }));
}

function expectClose(actual: ArrayLike<number>, expected: ArrayLike<number>, within: number) {
  expect(actual.length).toBe(expected.length);
  expect(Math.max(...Array.from(actual, (value, i) => Math.abs(value - expected[i])))).toBeLessThan(within);
}

/** The likelihoods written out in the reported parameters, with nothing shared but the distribution functions. */
function bruteForce(margins: WaveMargin[], moments) {
  const own = margins.map((_, m) =>
    range(moments.length).filter((j) => moments[j].margin === m && moments[j].kind !== "correlation"),
  );
  const logDensity = (z: number) => -(z * z + Math.log(2 * Math.PI)) / 2;
  const seen = (m: number, unit: number, theta: Float64Array) => {
    const { model, outcomes, covariates, offset } = margins[m];
    const [intercept, slope, ...shapes] = own[m].map((j) => theta[j]);
    const y = outcomes[unit];
    const sd = model.link ? 1 : shapes[0];
    const cuts = model.link ? [0, ...shapes] : model.limits;
    let ends = cuts ? [cuts[y - 1] ?? -Infinity, cuts[y] ?? Infinity] : [y, y];
    if (y <= model.lower!) ends = [-Infinity, model.lower!];
    if (y >= model.upper!) ends = [model.upper!, Infinity];
    const [a, b] = ends.map((end) => (end - intercept - slope * covariates[0].values[unit] - offset![unit]) / sd);
    return { a, b, logLik: a === b ? logDensity(a) - Math.log(sd) : Math.log(normalCdf(b) - normalCdf(a)) };
  };
  const joint = (u, v, rho: number) => {
    const r = Math.sqrt(1 - rho * rho);
    const cdf = (h: number, k: number) => bivariateNormalCdf(h, k, rho);
    if (u.a === u.b && v.a === v.b) return logDensity((v.a - rho * u.a) / r) - Math.log(r);
    if (u.a === u.b) return Math.log(normalCdf((v.b - rho * u.a) / r) - normalCdf((v.a - rho * u.a) / r));
    if (v.a === v.b) return joint(v, u, rho);
    return Math.log(cdf(u.b, v.b) - cdf(u.a, v.b) - cdf(u.b, v.a) + cdf(u.a, v.a));
  };
  const logLik = ({ margin, other }, unit: number, theta: Float64Array, j: number) => {
    if ([margin, other ?? margin].some((m) => Number.isNaN(margins[m].outcomes[unit]))) return 0;
    const first = seen(margin, unit, theta);
    return other === undefined ? first.logLik : joint(first, seen(other, unit, theta), theta[j]);
  };
  const scores = (unit: number, theta: Float64Array): number[] =>
    moments.map((moment, j) => {
      const at = (h: number) => logLik(moment, unit, theta.with(j, theta[j] + h), j);
      return (at(2e-5) - at(-2e-5)) / 4e-5;
    });
  return { scores, logLik };
}

describe("the reduced form", () => {
  it.each([0.4, 0.8, 0.98])("recovers every kind of margin and pair, with loadings of ±%f", async (size) => {
    const kinds = [...ALL, ...ALL];
    const loading = (m: number) => (m % 3 === 1 ? -size : size);
    const { moments, estimates, covariance, converged } = await estimate(simulate(kinds, 4000, loading, 0.1));
    const truth = [
      ...kinds.flatMap((kind) => [0.3, 0.5, ...KINDS[kind].shapes]),
      ...moments.flatMap((each) => (each.kind === "correlation" ? [loading(each.margin) * loading(each.other)] : [])),
    ];
    expect([converged, truth.length]).toEqual([true, 30 + 45]);
    truth.forEach((value, j) => {
      const se = Math.sqrt(covariance[j * (truth.length + 1)]);
      expect(se).toBeLessThan(0.04);
      expect(Math.abs(estimates[j] - value), JSON.stringify(moments[j])).toBeLessThan(4 * se);
    });
  });

  it.each([false, true])("has the brute-force sandwich, with sampling weights (clusters: %s)", async (clustered) => {
    const units = range(80);
    const margins = simulate(["censored", ...ALL], units.length, (m) => (m === 2 ? -0.7 : 0.7), 0.1);
    const weights = Float64Array.from(units, (unit) => 0.5 + (unit % 3));
    const clusters = Int32Array.from(units, (unit) => (clustered ? unit % 25 : unit));
    const form = await estimate(margins, { weights, clusters: clustered ? clusters : null });
    const { scores, logLik } = bruteForce(margins, form.moments);
    const total = (theta: Float64Array, members = units) =>
      new Matrix(members.map((unit) => scores(unit, theta).map((score) => weights[unit] * score))).sum("column");
    const bread = inverse(new Matrix(jacobian(total, form.estimates, () => 1e-4).map((row) => [...row])));
    const draws = [...new Set(clusters)].map((cluster) => units.filter((unit) => clusters[unit] === cluster));
    const influence = bread.mmul(new Matrix(draws.map((members) => total(form.estimates, members))).transpose());
    expect(Math.max(...total(form.estimates).map(Math.abs))).toBeLessThan(1e-5);
    expectClose(form.covariance, influence.mmul(influence.transpose()).to1DArray(), 2e-7);
    form.margins.forEach((margin, m) => {
      const terms = units.map((unit) => logLik({ margin: m, other: undefined }, unit, form.estimates, 0));
      expect(margin.logLik).toBeCloseTo(dot(terms, weights), 9);
    });
  });

  it.each([false, true])("treats frequency weights as repeated units (clusters: %s)", async (clustered) => {
    const margins = simulate(ALL, 200, () => 0.7, 0.1);
    const weights = Float64Array.from(range(200), (unit) => unit % 4);
    const repeated = range(200).flatMap((unit) => range(weights[unit]).map(() => unit));
    const clustersOf = (units: number[]) => (clustered ? Int32Array.from(units, (unit) => unit % 31) : null);
    const weighted = await estimate(margins, { weights, frequency: true, clusters: clustersOf(range(200)) });
    const plain = await estimate(subset(margins, repeated), { clusters: clustersOf(repeated) });
    expectClose(weighted.estimates, plain.estimates, 1e-9);
    expectClose(weighted.covariance, plain.covariance, 1e-9);
    expectClose(weighted.margins.flatMap(Object.values), plain.margins.flatMap(Object.values), 1e-8);
  });

  it("does not depend on the units of covariates, responses or sampling weights", async () => {
    const margins = simulate(["binary", "censored"], 300, () => 0.7);
    const plain = await estimate(margins);
    for (const { covariates } of margins) covariates[0].values = covariates[0].values.map((x) => 1e-7 * x);
    margins[1].outcomes = margins[1].outcomes.map((y) => 1e6 * y + 1e9);
    margins[1].offset = margins[1].offset!.map((offset) => 1e6 * offset);
    Object.assign(margins[1].model, { lower: 1e9 - 5e5, upper: 1e9 + 2e6 });
    const { estimates, covariance } = await estimate(margins, { weights: new Float64Array(300).fill(1e-9) });
    const scales = [1, 1e7, 1e6, 1e13, 1e6, 1];
    const values = estimates.map((value, j) => (value - (j === 2 ? 1e9 : 0)) / scales[j]);
    const rescaled = covariance.map((value, at) => value / scales[at % 6] / scales[Math.floor(at / 6)]);
    expectClose(values, plain.estimates, 1e-9);
    expectClose(rescaled, plain.covariance, 1e-9);
  });

  it("gives continuous responses their sample correlation and R², also with an outlier", async () => {
    const margins = simulate(["gaussian", "gaussian"], 100, () => 0.7).map((margin) => ({ ...margin, offset: null }));
    margins[0].outcomes[0] = 1e4;
    const correlation = (...columns: Float64Array[]) => {
      const [u, v] = columns.map((values) => values.map((value) => value - sum(values) / values.length));
      return dot(u, v) / Math.sqrt(dot(u, u) * dot(v, v));
    };
    const bare = await estimate(margins.map((margin) => ({ ...margin, covariates: [] })));
    expect(bare.estimates[4]).toBeCloseTo(correlation(margins[0].outcomes, margins[1].outcomes), 10);
    const { rSquared } = (await estimate(margins)).margins[1];
    expect(rSquared).toBeCloseTo(correlation(margins[1].outcomes, margins[1].covariates[0].values) ** 2, 10);
  });

  it("keeps a unit that is far in the tail of a strong correlation", async () => {
    const margins = simulate(["binary", "binary"], 3000, () => 0.99);
    margins.forEach((margin, m) => {
      margin.outcomes[0] = m;
      margin.offset![0] = m === 0 ? 4 : -4;
    });
    const { estimates, covariance, converged } = await estimate(margins);
    expect([converged, covariance.every(Number.isFinite)]).toEqual([true, true]);
    expect(estimates[4]).toBeGreaterThan(0.7);
    expect(estimates[4]).toBeLessThan(0.95);
  });

  it("labels the moments, and leaves out a pair that no unit has", async () => {
    const margins = simulate(["ordinal", "interval"], 300, () => 0.7);
    margins[0].outcomes.fill(NaN, 0, 100);
    margins[1].outcomes.fill(NaN, 100);
    const form = await estimate(margins);
    expect(form.margins.map(({ nUnits }) => nUnits)).toEqual([200, 100]);
    expect(form.moments.map((moment) => Object.values(moment).join(" "))).toEqual([
      ...["intercept 0", "slope 0 0", "threshold 0 1", "threshold 0 2"],
      ...["intercept 1", "slope 1 0", "sd 1"],
    ]);
  });

  it("has lavaan's polychoric correlations of union membership", async () => {
    const lines = readFileSync(dataPath("males"), "utf8").trim().split("\n");
    const [header, ...rows] = lines.map((line) => line.split(","));
    const margins = ["1984", "1985", "1986", "1987"].map((year): WaveMargin => {
      const wave = rows.filter((row) => row[header.indexOf("year")] === year);
      const column = (name: string) => Float64Array.from(wave, (row) => Number(row[header.indexOf(name)]));
      const model = { name: "union", family: "binomial", link: "probit" } as const;
      const covariates = [{ name: "school", values: column("school") }];
      return { name: year, model, outcomes: column("union"), covariates, offset: null };
    });
    const { estimates } = await estimate(margins);
    expectClose(estimates.slice(8), [0.90974, 0.87527, 0.78988, 0.91603, 0.82395, 0.83889], 1e-5);
  });
});

describe("a reduced form that does not exist", () => {
  const refusal = (code: string, text: string) => ({ code, message: expect.stringContaining(text) });

  it.each([
    ["binary", () => NaN, "empty-data", "binary at 0"],
    ["binary", () => 1, "empty-category", '"0" of binary at 0'],
    ["ordinal", (y) => (y === 2 ? 1 : y), "empty-category", '"c" of ordinal at 0'],
    ["interval", (y) => Math.min(y, 1), "empty-category", "interval at 0"],
    ["censored", (y) => (y > 0 ? 2 : -1), "all-censored", "censored at 0"],
    ["gaussian", () => 0.1, "exact-fit", "gaussian at 0"],
    ["gaussian", (_, x) => 2 * x + 1, "exact-fit", "gaussian at 0"],
    ["censored", (_, x) => 2 * x + 1, "exact-fit", "censored at 0"],
    ["binary", (_, x) => Number(x > 0), "separation", "binary at 0 are predicted perfectly by x"],
    ["ordinal", (_, x) => position(x, LIMITS), "separation", "ordinal at 0"],
    ["interval", (_, x) => position(x, LIMITS), "separation", "interval at 0"],
  ])("is refused for a margin: %s, %s", async (kind, change: (y: number, x: number) => number, code, text) => {
    const [margin] = simulate([kind], 300, () => 0);
    const outcomes = margin.outcomes.map((y, i) => change(y, margin.covariates[0].values[i]));
    await expect(estimate([{ ...margin, outcomes, offset: null }])).rejects.toMatchObject(refusal(code, text));
  });

  it.each(ALL.slice(0, 4))("names a dummy that puts one unit at the end of a %s scale", async (kind) => {
    const [margin] = simulate([kind], 2000, () => 0);
    margin.outcomes[0] = kind === "censored" ? -1 : 0;
    margin.covariates.push({ name: "rare", values: new Float64Array(2000).with(0, 1) });
    await expect(estimate([margin])).rejects.toMatchObject(refusal("separation", "by rare,"));
  });

  it.each(ALL)("is refused for a %s margin that is repeated", async (kind) => {
    const [margin] = simulate([kind], 300, () => 0);
    const expected = refusal("perfect-correlation", `${kind} at 0 with copy runs to 1`);
    await expect(estimate([margin, { ...margin, name: "copy" }])).rejects.toMatchObject(expected);
  });

  it.each([1, -1])("is refused for a table with an empty cell, where the correlation is %i", async (sign) => {
    const margins = simulate(["binary", "binary"], 300, () => 0).map((margin, m) => ({
      ...margin,
      outcomes: margin.outcomes.map((_, i) => Number(m === 0 ? i < 60 : sign * (i - 200) < 0)),
      covariates: [],
      offset: null,
    }));
    await expect(estimate(margins)).rejects.toMatchObject(refusal("perfect-correlation", `runs to ${sign} `));
  });
});
