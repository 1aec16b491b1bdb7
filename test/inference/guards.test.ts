import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { fit, fitFixed, fitThreshold, predict, simulate, testLr } from "../../src/index.js";
import { readTable } from "../../src/node/index.js";
import { asPanel, warningCodes } from "../support/data.js";
import { familyCases } from "../support/families.js";
import { simulate as draw } from "../support/oracle.js";
import { structureCases } from "../support/structures.js";

const rowsOf = (family) =>
  draw(
    familyCases.find(({ name }) => name === family)!,
    structureCases.find(({ name }) => name === "normal effect")!,
    200,
    5,
    1,
  );
const code = (name) => expect.objectContaining({ code: name });

describe("a response that is lagged in another spelling", () => {
  const data = asPanel(rowsOf("gaussian").map((row) => ({ ...row, wage: Math.exp(row.y!), hours: 1 + row.x ** 2 })));
  const options = { formula: "log(wage) ~ log(lag(wage))", family: "gaussian" } as const;

  it("is fitted with a warning, and refused where it would mislead", async () => {
    const model = await fit(data, options);
    expect(warningCodes(model)).toEqual(["untracked-lag"]);
    expect(() => simulate(model, data)).toThrow(code("untracked-lag"));
    expect(() => predict(model, data, { ahead: 2 })).toThrow(code("untracked-lag"));
    await expect(fitFixed(data, options)).rejects.toEqual(code("lagged-response"));
  });

  it.each(["log(wage) ~ I(lag(log(wage))^2)", "I(wage / hours) ~ lag(hours)"])("is not seen in %s", async (formula) => {
    expect(warningCodes(await fit(data, { ...options, formula }))).not.toContain("untracked-lag");
  });
});

it("a held-out last wave is predicted from the unit's past under wooldridge", async () => {
  const rows = rowsOf("binomial");
  const model = await fit(asPanel(rows), {
    formula: "y ~ x + lag(y)",
    latent: "normal",
    initialConditions: "wooldridge",
  });
  const last = (some, options = {}) =>
    predict(model, asPanel(some), options)
      .rows.filter(({ time }) => time === 5)
      .map(({ responses }) => responses.y.mean);
  const heldOut = rows.map((row) => (row.t === 5 ? { ...row, y: null } : row));
  const expected = last(rows).map((mean) => expect.closeTo(mean, 5));
  expect(last(heldOut)).toEqual(expected);
  expect(last(heldOut, { ahead: 1 })).toEqual(expected);
});

it("the likelihood-ratio test refuses a covariate whose values changed", async () => {
  const rows = rowsOf("binomial");
  const smaller = await fit(asPanel(rows.map((row) => ({ ...row, x: row.x ** 2 }))), { formula: "y ~ x" });
  const larger = await fit(asPanel(rows), { formula: "y ~ x + g" });
  expect(() => testLr(smaller, larger)).toThrow(code("different-data"));
});

it("a fit warns of a code for missing in a column that it reads", async () => {
  const data = asPanel(rowsOf("binomial").map((row, at) => ({ ...row, married: at % 50 === 0 ? -9 : at % 2 })));
  expect(warningCodes(await fit(data, { formula: "y ~ married" }))).toEqual(["suspicious-code"]);
  expect(warningCodes(await fit(data, { formula: "y ~ x" }))).toEqual([]);
});

it("codes for missing spare the keys", async () => {
  const path = join(mkdtempSync(join(tmpdir(), "panelmix-")), "codes.csv");
  writeFileSync(path, "id,x\n98,1\n99,99\n");
  const { id, x } = await readTable(path, { missing: [99], keys: ["id"] });
  expect([[...id], [...x]]).toEqual([
    [98, 99],
    [1, NaN],
  ]);
});

it("testLr refuses chains of which neither allows all the other's moves", async () => {
  const data = asPanel(rowsOf("gaussian"));
  const options = { formula: "y ~ x", family: "gaussian", latent: "markov", k: 3, starts: 1, se: "none" } as const;
  const [upper, banded] = await Promise.all(
    (["upper", "tridiagonal"] as const).map((pattern) => fit(data, { ...options, pattern })),
  );
  expect(() => testLr(upper, banded)).toThrow(/allows a move that the larger forbids/);
});

it("fitFixed refuses a cluster that its errors would ignore", async () => {
  const options = { formula: "y ~ x", family: "gaussian", cluster: "id", se: "model" } as const;
  await expect(fitFixed(asPanel(rowsOf("gaussian")), options)).rejects.toEqual(code("inapplicable-option"));
});

it("a forecast names a carried covariate that was seen only every other wave", async () => {
  const rows = rowsOf("gaussian").map((row) => ({ ...row, x: row.t % 2 ? row.x : null }));
  const data = asPanel(rows);
  const model = await fit(data, { formula: "y ~ x", family: "gaussian" });
  expect(warningCodes(predict(model, data, { ahead: 1 }))).toContain("covariates-carried");
});

it("the scale of sampling weights leaves a threshold fit's log-likelihoods as they are", async () => {
  const rows = rowsOf("gaussian").filter((row) => row.t <= 2);
  const logLiks = async (scale) => {
    const data = asPanel(rows.map((row) => ({ ...row, w: scale * (1 + (row.id % 3)) })));
    const options = { formula: "y ~ x", family: "gaussian", weights: "w", weightType: "sampling" } as const;
    return (await fitThreshold(data, options)).equations.map(({ unrestricted }) => unrestricted.logLik);
  };
  expect(await logLiks(1000)).toEqual((await logLiks(1)).map((value) => expect.closeTo(value, 6)));
});
