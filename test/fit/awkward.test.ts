import { describe, expect, it } from "vitest";
import { fit } from "../../src/fit/fit.js";
import { decode } from "../../src/inference/decode.js";
import { asPanel, coefficient, warningCodes } from "../support/data.js";
import { familyCases } from "../support/families.js";
import { byUnit, enumeratedLogLik, simulate, total, valuesOf } from "../support/oracle.js";
import { structureCases } from "../support/structures.js";

const family = (name) => familyCases.find((each) => each.name === name)!;
const moving = structureCases.find(({ name }) => name === "stationary chain")!;
const rowsOf = (name, nUnits = 150, nWaves = 5) => simulate(family(name), moving, nUnits, nWaves, 3);
const chain = { formula: "y ~ x", latent: "markov", k: 2, stationary: true } as const;
const structures: any[] = [
  {},
  { latent: "mixture", k: 2 },
  { latent: "markov", k: 2 },
  { latent: "normal" },
  { latent: "ar1" },
];
const hasNoNaN = (model) =>
  model.coefficients.every(({ estimate }) => Number.isFinite(estimate)) && Number.isFinite(model.logLik);

describe("ragged panels", () => {
  // By id modulo 5: complete; seen once; entering late, with a gap; leaving early; emptied by missing values.
  const kept = ({ id, t }) => [true, t === 3, t === 2 || t >= 4, t <= 2, true][id % 5];
  const whole = rowsOf("poisson").map((row) => ({ ...row, y: row.id % 5 === 4 || !kept(row) ? null : row.y }));
  const spanned = byUnit(whole).flatMap((unit) =>
    unit.slice(
      unit.findIndex((r) => r.y !== null),
      unit.findLastIndex((r) => r.y !== null) + 1,
    ),
  );
  const scrambled = whole
    .filter(kept)
    .map((row) => ({ ...row, id: `p${row.id}` }))
    .sort((a, b) => a.x - b.x);

  it("have the likelihood that enumeration gives, and count what they drop", async () => {
    const model = await fit(asPanel(scrambled), { ...chain, family: "poisson" });
    expect(model.logLik).toBeCloseTo(enumeratedLogLik(family("poisson"), moving, spanned, valuesOf(model)), 8);
    expect(model.dropped.map(({ what, count }) => [what, count])).toEqual([
      ["rows", 150],
      ["units", 30],
    ]);
  });

  it.each(structures.slice(1))(
    "decode under %j from each unit's first wave to its last, in line with the ids",
    async (options) => {
      const data = asPanel(scrambled);
      const model = await fit(data, { formula: "y ~ x", family: "poisson", ...options });
      const decoded = decode(model, data);
      expect(decoded.map(({ id, time, observed }) => [id, time, observed])).toEqual(
        spanned.map(({ id, t, y }) => [`p${id}`, t, y !== null]),
      );
      const alone = decode(model, asPanel(scrambled.filter(({ id }) => id === "p12")));
      decoded
        .filter(({ id }) => id === "p12")
        .forEach((row, t) => expect(alone[t].effect).toBeCloseTo(row.effect as number, 3));
    },
  );
});

describe("categories", () => {
  const rows = rowsOf("ordinal, global");
  const options = { ...chain, family: "ordinal" } as const;

  it("may be coded from 0, from 1, or with a code unused", async () => {
    const logLiks: number[] = [];
    for (const codes of [
      [0, 1, 2],
      [1, 2, 3],
      [1, 2, 10],
    ])
      logLiks.push((await fit(asPanel(rows.map((row) => ({ ...row, y: codes[row.y!] }))), options)).logLik);
    expect(new Set(logLiks).size).toBe(1);
  });

  it("may be seen once, with a warning", async () => {
    const data = asPanel(rows.with(7, { ...rows[7], y: 3 }));
    const counts = [0, 1, 2].map((y) => rows.filter((row, at) => row.y === y && at !== 7).length);
    const pooled = await fit(data, { formula: "y ~ 1", family: "nominal" });
    expect(pooled.logLik).toBeCloseTo(total([...counts, 1].map((n) => n * Math.log(n / rows.length))), 6);
    for (const name of ["ordinal", "nominal"] as const) {
      const model = await fit(data, { ...chain, family: name });
      expect([model.converged, hasNoNaN(model)]).toEqual([true, true]);
      expect(warningCodes(model)).toContain("rare-category");
    }
  });

  it("may differ in number between responses, whose free association gives back the table", async () => {
    const paired = rows.map((row, at) => ({ ...row, b: Number(row.g > 1), c: (at + row.y!) % 4 }));
    for (const other of ["b", "c"]) {
      const model = await fit(asPanel(paired), { formula: `y + ${other} ~ 1`, family: ["ordinal", "nominal"] });
      const counts = new Map();
      for (const row of paired) counts.set(`${row.y} ${row[other]}`, (counts.get(`${row.y} ${row[other]}`) ?? 0) + 1);
      expect(model.logLik).toBeCloseTo(total([...counts.values()].map((n) => n * Math.log(n / rows.length))), 5);
    }
  });
});

describe.each(structures)("under %j", (structure) => {
  const options = { formula: "y ~ x", ...structure };
  const binary = rowsOf("binomial");

  it("a collinear column is dropped by name, and covariates in the billions change nothing", async () => {
    const plain = await fit(asPanel(binary), options);
    const model = await fit(asPanel(binary.map((row) => ({ ...row, x: 3e9 * row.x, twice: 7 - 6 * row.x }))), {
      ...options,
      formula: "y ~ x + twice",
    });
    expect(model.logLik).toBeCloseTo(plain.logLik, 5);
    expect(model.warnings).toContainEqual({ code: "collinear", message: expect.stringContaining("twice") });
  });

  it("separation is named", async () => {
    const model = await fit(asPanel(binary.map((row, at) => ({ ...row, d: Number(row.y === 0 && at % 9 === 0) }))), {
      ...options,
      formula: "y ~ x + d",
    });
    expect(model.warnings).toContainEqual({ code: "separation", message: expect.stringContaining("by d,") });
    expect([model.converged, coefficient(model, "x").se > 0]).toEqual([true, true]);
  });

  it("complete separation is named too", async () => {
    const model = await fit(asPanel(binary.map((row) => ({ ...row, y: Number(row.x > 0) }))), options);
    expect(warningCodes(model)).toContain("separation");
    expect([hasNoNaN(model), coefficient(model, "x").se]).toEqual([true, null]);
  });

  it("a covariate 100 deviations out is fitted", async () => {
    const model = await fit(asPanel(binary.with(3, { ...binary[3], x: 100, y: 1 })), options);
    const without = await fit(asPanel(binary.with(3, { ...binary[3], y: null })), options);
    expect(model.logLik).toBeCloseTo(without.logLik, 3);
  });

  it("a response 100 deviations out is fitted, with a warning", async () => {
    const rows = rowsOf("gaussian", 60);
    const model = await fit(asPanel(rows.with(3, { ...rows[3], y: 200 })), { ...options, family: "gaussian" });
    expect(hasNoNaN(model)).toBe(true);
    expect(model.warnings).toContainEqual({ code: "outlier", message: expect.stringContaining("id 1, t 4") });
  });
});

describe("extreme sizes", () => {
  it.each(["mixture", "markov"] as const)("one state of a %s is the pooled model", async (latent) => {
    const data = asPanel(rowsOf("binomial"));
    const [one, pooled] = [await fit(data, { formula: "y ~ x", latent, k: 1 }), await fit(data, { formula: "y ~ x" })];
    expect([one.nParameters, one.logLik]).toEqual([2, expect.closeTo(pooled.logLik, 8)]);
    expect(decode(one, data)[0]).toMatchObject({ state: 1, probabilities: [1] });
  });

  it.each(["mixture", "markov"] as const)("a %s with more states than the data hold says so", async (latent) => {
    const model = await fit(asPanel(rowsOf("binomial", 40, 3)), { formula: "y ~ 1", latent, k: 6 });
    expect([model.latent.k, hasNoNaN(model)]).toEqual([6, true]);
    expect(warningCodes(model)).toContain("not-identified");
  });

  it.each(["binomial", "gaussian"])("two units of 5,000 %s waves recover their chain", async (name) => {
    const rows = rowsOf(name, 2, 5000);
    const model = await fit(asPanel(rows), { ...chain, ...family(name).options });
    expect([model.converged, model.warnings]).toEqual([true, []]);
    for (const [term, truth] of Object.entries(moving.truth([""]))) {
      expect(Math.abs(coefficient(model, term).estimate - truth)).toBeLessThan(4 * coefficient(model, term).se);
    }
    expect(decode(model, asPanel(rows))).toHaveLength(10_000);
  });

  it("too many parameters are refused before anything is fitted", async () => {
    const rows = rowsOf("binomial").map((row) => ({ ...row, group: `g${row.id % 30}` }));
    await expect(
      fit(asPanel(rows), { formula: "y ~ x", latent: "markov", k: 50, transition: "group" }),
    ).rejects.toMatchObject({ code: "too-large" });
  });
});
