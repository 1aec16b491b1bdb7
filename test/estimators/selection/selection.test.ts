import { describe, expect, it } from "vitest";
import { checkAnyFit } from "../../../src/estimators/saved.js";
import { unitCorrections } from "../../../src/estimators/selection/correction.js";
import { fit, fitSelection, summary, testWald } from "../../../src/index.js";
import { createRandom } from "../../../src/numeric/random.js";
import { asPanel, coefficient, load, warningCodes } from "../../support/data.js";

/** y = 1 + x + α + ε. Taking part rises with x and z, and its errors have covariance `tie` with both α and ε. */
function draw({ units = 400, waves = 4, tie = 0.8, absorbing = true, seed = 1 } = {}) {
  const random = createRandom(seed, 0);
  const tied = (to: number) => tie * to + Math.sqrt(1 - tie * tie) * random.normal();
  return Array.from({ length: units }, (_, id) => {
    const xi = random.normal();
    const alpha = tied(xi);
    let present = true;
    return Array.from({ length: waves }, (_, t) => {
      const [x, z, eta] = [random.normal(), random.normal(), random.normal()];
      present = t === 0 || ((present || !absorbing) && 0.7 + x + z + xi + eta > 0);
      const y = 1 + x + alpha + tied(eta);
      return { id, t, x, z, y: present ? y : null, high: present ? Number(y > 1) : null, w: 1 + (id % 3) };
    });
  }).flat();
}

const model = { formula: "y ~ x", family: "gaussian", participation: "x + z" } as const;
const quick = { ...model, se: "none" } as const;
const estimates = (result) => result.coefficients.map(({ estimate }) => estimate);

describe("the correction terms", () => {
  it.each([
    { index: [0.5, 1, -0.3], sign: [1, 1, -1], sd: 0.8 },
    { index: [0.2, -0.4, 0.9, 0], sign: [-1, 1, 1, 1], sd: 2 },
    { index: [0.3], sign: [1], sd: 0 },
  ])("are eq. 69 and 71 of brute-force conditional means, with sd $sd", ({ index, sign, sd }) => {
    const random = createRandom(7, 0);
    const totals = index.map(() => 0);
    let kept = 0;
    while (kept < 40_000) {
      const xi = sd * random.normal();
      const errors = index.map(() => xi + random.normal());
      if (errors.some((error, t) => sign[t] * (index[t] + error) < 0)) continue;
      errors.forEach((error, t) => (totals[t] += error));
      kept++;
    }
    const a1 = totals.reduce((a, b) => a + b) / kept / (1 + index.length * sd * sd);
    const found = unitCorrections(index, sign, sd);
    expect(Math.abs(found.a1 - a1)).toBeLessThan(0.012);
    totals.forEach((total, t) => expect(Math.abs(found.a2[t] - (total / kept - sd * sd * a1))).toBeLessThan(0.015));
  });

  it("have a Hessian that is the derivative of A2", () => {
    const [index, sign] = [
      [0.5, 1, -0.3],
      [1, 1, -1],
    ];
    const { hessian } = unitCorrections(index, sign, 0.8);
    index.forEach((value, s) => {
      const [above, below] = [1e-4, -1e-4].map((step) => unitCorrections(index.with(s, value + step), sign, 0.8).a2);
      above.forEach((a2, t) => expect(hessian[3 * s + t]).toBeCloseTo((a2 - below[t]) / 2e-4, 4));
    });
  });

  it("stay exact far in the tail", () => {
    // With one wave, ξ + η is a truncated normal of variance 2.
    const x = 60 / Math.SQRT2;
    expect(unitCorrections([-60], [1], 1).a1).toBeCloseTo((x + 1 / x - 2 / x ** 3) / Math.SQRT2, 5);
  });
});

describe("fitSelection", () => {
  it.each([true, false])("removes the bias of non-ignorable attrition (absorbing: %s)", async (absorbing) => {
    const data = asPanel(draw({ units: 5000, absorbing }));
    const result = await fitSelection(data, { ...model, replicates: 15 });
    const slope = coefficient(result, "x");
    const naive = result.uncorrected.find(({ name }) => name === "x")!;
    expect(result.participation).toMatchObject({
      dropout: absorbing ? "absorbing" : "returning",
      entryModelled: false,
    });
    expect((1 - naive.estimate) / naive.se!).toBeGreaterThan(5);
    expect(Math.abs(slope.estimate - 1) / slope.se).toBeLessThan(2.5);
    const spreads = { "loading.sd": 1, "scale.sd": 1 };
    const truth = {
      ...spreads,
      "correction.A1": 0.8,
      "correction.A2": 0.8,
      "participation.z": 1,
      "participation.loading.sd": 1,
    };
    for (const [name, value] of Object.entries(truth))
      expect(Math.abs(coefficient(result, name).estimate - value) / coefficient(result, name).se).toBeLessThan(3.5);
    expect(result.tests.selection).toMatchObject({ df: 2, pValue: expect.closeTo(0, 6) });
    expect(result.warnings).toEqual([]);
  });

  it("finds no selection where there is none, and reports it all", async () => {
    const result = await fitSelection(asPanel(draw({ tie: 0 })), { ...model, replicates: 40 });
    expect(result.tests.selection!.pValue).toBeGreaterThan(0.01);
    expect(result.tests.hausman!.pValue).toBeGreaterThan(0.01);
    expect(testWald(result, ["correction.A1 = 0", "correction.A2 = 0"]).statistic).toBeCloseTo(
      result.tests.selection!.statistic,
    );
    expect(checkAnyFit(JSON.parse(JSON.stringify(result)))).toEqual(result);
    expect(summary(result)).toMatch(/no unit returns[^]*Correction[^]*Participation[^]*Uncorrected[^]*Hausman/);
  });

  it("has the probit, the uncorrected and the balanced models that fit gives", async () => {
    const rows = draw();
    const result = await fitSelection(asPanel(rows), quick);
    const risk = rows.filter((row, at) => row.t > 0 && rows[at - 1].y !== null);
    const probit = await fit(asPanel(risk.map((row) => ({ ...row, r: Number(row.y !== null) }))), {
      formula: "r ~ x + z",
      link: "probit",
      latent: "normal",
    });
    expect(result.participation).toMatchObject({ nAtRisk: risk.length, logLik: expect.closeTo(probit.logLik, 4) });
    const stayers = rows.filter(({ id }) => rows[4 * id + 3].y !== null);
    for (const [own, some] of [[result.uncorrected, rows] as const, [result.balanced, stayers] as const]) {
      const plain = await fit(asPanel(some), { formula: "y ~ x", family: "gaussian", latent: "normal", se: "robust" });
      const { estimate, se } = coefficient(plain, "x");
      expect(own[1]).toEqual({ name: "x", estimate: expect.closeTo(estimate, 5), se: expect.closeTo(se, 3) });
    }
  });

  it("counts a frequency weight as that many units", async () => {
    const rows = draw();
    const copies = rows.flatMap((row) => Array.from({ length: row.w }, (_, c) => ({ ...row, id: 3 * row.id + c })));
    const weighted = await fitSelection(asPanel(rows), { ...quick, weights: "w" });
    const repeated = await fitSelection(asPanel(copies), quick);
    expect(estimates(weighted)).toEqual(estimates(repeated).map((value) => expect.closeTo(value, 3)));
    expect(weighted.tests.hausman!.statistic).toBeCloseTo(repeated.tests.hausman!.statistic, 3);
    expect(weighted.participation.nMissed).toBe(repeated.participation.nMissed);
  });

  it("carries covariates into absent rows, with a warning", async () => {
    const rows = draw();
    const absent = await fitSelection(asPanel(rows.filter(({ y }) => y !== null)), quick);
    const filled = rows.map((row, at) => (row.y === null ? { ...row, x: rows[at - 1].x, z: rows[at - 1].z } : row));
    const present = await fitSelection(asPanel(filled), quick);
    expect(estimates(absent)).toEqual(estimates(present));
    expect(warningCodes(absent)).toContain("carried-forward");
    expect(warningCodes(present)).not.toContain("carried-forward");
  });

  it("drops returns if told that drop-out is absorbing, and otherwise takes the history as terms", async () => {
    const data = asPanel(draw({ absorbing: false }));
    const ended = await fitSelection(data, { ...quick, dropout: "absorbing" });
    expect(estimates(ended)).toEqual(estimates(await fitSelection(asPanel(draw()), quick)));
    expect(ended.dropped.map(({ reason }) => reason)).toContain("they follow an absorbing drop-out");
    const dynamic = await fitSelection(data, { ...quick, participation: "x + z + lag(participates)" });
    expect(dynamic.participation.nAtRisk).toBe(1200);
  });

  it.each([1, 20])("keeps drop-out absorbing when %i units come back once", async (count) => {
    const rows = draw();
    const back = rows.filter((row, at) => row.t === 3 && rows[at - 1].y === null).slice(0, count);
    const data = asPanel(rows.map((row) => (back.includes(row) ? { ...row, y: 1 + row.x } : row)));
    const result = await fitSelection(data, quick);
    expect(estimates(result)).toEqual(estimates(await fitSelection(asPanel(rows), quick)));
    expect(result.dropped).toContainEqual({ what: "rows", count, reason: "they follow an absorbing drop-out" });
    expect(summary(result)).toContain("few units return");
    const asked = await fitSelection(data, { ...quick, dropout: "returning" });
    expect(warningCodes(asked)).toContain("state-dependent-participation");
  });

  it.each([true, false])("leaves out the rows that the probit lacks (absorbing: %s)", async (absorbing) => {
    const rows = draw({ absorbing });
    const result = await fitSelection(asPanel(rows.map((row) => (row.id % 2 ? { ...row, z: null } : row))), quick);
    // Those units keep their first wave, which nobody misses.
    const count = rows.filter(({ id, t, y }) => id % 2 && t > 0 && y !== null).length;
    expect(result.dropped).toContainEqual({ what: "rows", count, reason: expect.stringContaining("no correction") });
    expect(result.nObservations).toBe(rows.filter(({ y }) => y !== null).length - count);
  });

  it("ends an absorbing history at a wave that the probit lacks, or says that it cannot", async () => {
    const rows = draw();
    const lacking = (waves: number) =>
      asPanel(rows.map((row) => (row.id % 3 === 0 && row.t < waves ? { ...row, z: null } : row)));
    const [early, always] = [await fitSelection(lacking(2), quick), await fitSelection(lacking(4), quick)];
    expect(estimates(early)).toEqual(estimates(always));
    const lagged = await fitSelection(asPanel(rows), { ...quick, participation: "x + lag(z, 2)" });
    expect(warningCodes(lagged)).toContain("incomplete-history");
  });

  it("tests alike under a cubic in calendar years and one from 0", async () => {
    const statistics: number[] = [];
    for (const origin of [0, 1980]) {
      const data = asPanel(draw().map((row) => ({ ...row, born: origin + (row.id % 8) })));
      const { tests } = await fitSelection(data, { ...quick, formula: "y ~ x + born + I(born^2) + I(born^3)" });
      expect(tests.hausman!.df).toBe(4);
      statistics.push(tests.hausman!.statistic);
    }
    expect(statistics[1]).toBeCloseTo(statistics[0], 3);
  });

  it("warns of a Hausman test that rests on few units", async () => {
    const rows = draw({ waves: 2 }).filter((row, at, all) => row.id < 30 || all[at - row.t + 1].y !== null);
    expect(warningCodes(await fitSelection(asPanel(rows), quick))).toContain("weak-hausman-test");
  });

  it("models a first wave that some miss, with its own intercept", async () => {
    const rows = draw({ absorbing: false }).map((row) => (row.t === 0 && row.id % 9 === 0 ? { ...row, y: null } : row));
    const result = await fitSelection(asPanel(rows), quick);
    expect(result.participation).toMatchObject({ entryModelled: true, nAtRisk: 1600 });
    expect(coefficient(result, "participation.(entry)").estimate).toBeGreaterThan(0);
  });

  it("fits two waves with a plain probit", async () => {
    const result = await fitSelection(asPanel(draw({ waves: 2 })), { ...model, replicates: 10 });
    expect(warningCodes(result)).toEqual(["one-wave-at-risk"]);
  });

  it("warns of a categorical outcome and of no exclusion", async () => {
    const result = await fitSelection(asPanel(draw()), { formula: "high ~ x", participation: "x", se: "none" });
    expect(warningCodes(result)).toEqual(expect.arrayContaining(["approximate-correction", "no-exclusion"]));
  });

  it("refuses what it cannot fit", async () => {
    const balanced = fitSelection(await load("males"), { formula: "union ~ married", participation: "school" });
    await expect(balanced).rejects.toMatchObject({ code: "no-attrition" });
    const data = asPanel(draw());
    await expect(fitSelection(data, { ...quick, participation: "y" })).rejects.toMatchObject({ code: "bad-formula" });
    await expect(fitSelection(data, { ...quick, participation: undefined! })).rejects.toThrow(/participation must/);
  });
});
