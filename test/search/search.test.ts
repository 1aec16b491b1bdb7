import { describe, expect, it } from "vitest";
import { fit } from "../../src/fit/fit.js";
import { asPanel, hasSharedData, load, warningCodes } from "../support/data.js";
import { familyCases } from "../support/families.js";
import { byUnit, enumeratePaths, simulate, total, valuesOf } from "../support/oracle.js";
import { structureCases } from "../support/structures.js";

const poisson = familyCases.find(({ name }) => name === "poisson")!;
const chain = structureCases.find(({ name }) => name === "stationary chain")!;
const seizures = {
  formula: "seizures ~ treatment + log(baseline) + log(age) + period",
  family: "poisson",
  latent: "mixture",
} as const;

describe("the search", () => {
  it("finds the maximum that 14 of 1,000 random starts reach, whatever the seed", async () => {
    const data = await load("epilepsy");
    for (let seed = 1; seed <= 20; seed++)
      expect((await fit(data, { ...seizures, k: 3, seed })).logLik).toBeCloseTo(-668.746, 2);
  });

  it.skipIf(!hasSharedData)("finds the concomitant maximum that 1 of 30 random starts reaches", async () => {
    const options = {
      formula: "union ~ age + grade + not_smsa + south*year",
      latent: "mixture",
      k: 4,
      prior: "mean(.)",
    } as const;
    expect((await fit(await load("union"), options)).logLik).toBeCloseTo(-10506.772, 2);
  });

  it("reports every start, and warns of a maximum that was reached once", async () => {
    const data = await load("epilepsy");
    const lone = await fit(data, { ...seizures, k: 3, starts: 1 });
    expect([lone.starts.length, warningCodes(lone)]).toEqual([1, ["best-reached-once"]]);
    const { starts, logLik } = await fit(data, { ...seizures, k: 3, starts: 10 });
    expect(starts.filter(({ origin }) => origin === "random")).toHaveLength(9);
    expect(Math.max(...starts.map((start) => start.logLik!))).toBeCloseTo(logLik, 6);
  });

  it("gives a k the same fit alone as in a list", async () => {
    const data = await load("epilepsy");
    const listed = await fit(data, { ...seizures, k: [2, 3, 4], select: "likelihood" });
    expect(listed.coefficients).toEqual((await fit(data, { ...seizures, k: 4 })).coefficients);
  });

  it.each([undefined, 1])("keeps states that the data do not hold, and flags them, with starts %s", async (starts) => {
    const rows = [0, 1, 2, 3].flatMap((id) => [0, 1, 2].map((t) => ({ id, t, y: id < 2 ? 1 + (t % 2) : 20 + t })));
    const options = { formula: "y ~ 1", family: "poisson", latent: "mixture", starts } as const;
    const [two, four] = [
      await fit(asPanel(rows), { ...options, k: 2 }),
      await fit(asPanel(rows), { ...options, k: 4 }),
    ];
    expect([four.latent.k, four.converged]).toEqual([4, true]);
    expect(four.logLik).toBeCloseTo(two.logLik, 6);
    expect(warningCodes(four).filter((code) => ["empty-state", "duplicate-states"].includes(code))).toHaveLength(2);
  });
});

describe("the choice of k", () => {
  it("has CAIC, and ICL with the entropy of whole paths", async () => {
    const rows = simulate(poisson, chain, 60, 4, 1);
    const model = await fit(asPanel(rows), { formula: "y ~ x", family: "poisson", ...chain.options, select: "icl" });
    const entropies = byUnit(rows).map((unit) => {
      const joints = enumeratePaths(poisson, chain, unit, valuesOf(model)).map((path) => path.joint);
      return -total(joints.map((joint) => (joint / total(joints)) * Math.log(joint / total(joints))));
    });
    const [row] = model.selection.table;
    expect(row.icl).toBeCloseTo(model.bic + 2 * total(entropies), 2);
    expect(row.caic).toBeCloseTo(-2 * model.logLik + model.nParameters * (Math.log(60) + 1), 8);
  });

  it("certifies the NPML, and finds the gradient function's peak short of it", async () => {
    const rows = simulate(
      poisson,
      structureCases.find(({ name }) => name === "normal effect")!,
      80,
      3,
      2,
    );
    const options = { formula: "y ~ x", family: "poisson", latent: "mixture", select: "likelihood" } as const;
    const npml = await fit(asPanel(rows), options);
    const logLiks = npml.selection.table.map((row) => row.logLik);
    expect(logLiks.at(-1)! - npml.logLik).toBeLessThan(0.01);
    expect(npml.selection.certificate!.certified).toBe(true);

    const short = await fit(asPanel(rows), { ...options, k: npml.latent.k - 1 });
    const slope = valuesOf(short)("x");
    const given = (unit, point) =>
      unit.reduce((p, { x, y }) => p * poisson.density(y, [point + slope * x], () => 0), 1);
    const units = byUnit(rows).map((unit) => ({
      unit,
      fitted: total(short.latent.support!.map(([point], c) => short.latent.probabilities![c] * given(unit, point))),
    }));
    const gradient = (point) => total(units.map(({ unit, fitted }) => given(unit, point) / fitted - 1));
    const peak = Math.max(...Array.from({ length: 3001 }, (_, at) => gradient(-25 + at / 100)));
    expect(short.selection.certificate!.certified).toBe(false);
    expect(short.selection.certificate!.maxGradient / peak).toBeCloseTo(1, 2);
  });
});
