import { DOMParser, parseHTML } from "linkedom";
import { describe, expect, test, vi } from "vitest";
import { restore } from "../../../src/fit/restore.js";
import { fit, fitFixed, fitGee, fitSelection, fitThreshold, plots, predict, report } from "../../../src/index.js";
import { fittedByWave, marginalByWave, marginalFrame } from "../../../src/report/plots/data/fitted-by-wave.js";
import { priorCurves, stateProfiles } from "../../../src/report/plots/data/state-profiles.js";
import { spreadOver, thinPanel } from "../../../src/report/plots/data/thin.js";
import { asPanel, load } from "../../support/data.js";

const males = await load("males");
const quick = { k: 2, starts: 1 };
const chain = await fit(males, {
  formula: "union ~ married + lag(union)",
  latent: "markov",
  initial: "first(union)",
  ...quick,
});
const mean = (values: number[]) => values.reduce((a, b) => a + b) / values.length;

/** Binary responses with no pattern that a test relies on. */
function generated(nUnits: number, nWaves: number) {
  const column = (value: (unit: number, t: number, row: number) => number) =>
    Float64Array.from({ length: nUnits * nWaves }, (_, row) => value(Math.floor(row / nWaves), row % nWaves, row));
  const noise = (row: number) => Math.abs(Math.sin(row * 12.9898) * 43758.5453) % 1;
  const y = column((unit, t, row) => Number(noise(row) < ((unit + (t >> 4)) % 3 === 0 ? 0.85 : 0.15)));
  return asPanel({ id: column((unit) => unit), t: column((_, t) => t), y });
}

describe("each kind of fit gets the pictures that apply", () => {
  const formula = "union ~ married";
  const attrition = {
    formula: "log_wage ~ school",
    family: "gaussian",
    participation: "experience",
    se: "none",
  } as const;
  test.each([
    ["markov", async () => chain, "coefficients mixing transition prior profiles shares paths fitted", "effect"],
    [
      "mixture",
      () => fit(males, { formula, latent: "mixture", k: [1, 2], starts: 3 }),
      "mixing criteria starts",
      "paths",
    ],
    ["normal", () => fit(males, { formula, latent: "normal", nodes: 9 }), "effect fitted", "mixing"],
    ["pooled", () => fit(males, { formula }), "coefficients fitted", "profiles"],
    ["gee", () => fitGee(males, { formula }), "coefficients correlation fitted", "starts"],
    ["fixed", () => fitFixed(males, { formula }), "coefficients", "fitted"],
    ["threshold", async () => fitThreshold(await load("males", "year > 1984"), { formula }), "correlation", "fitted"],
    [
      "selection",
      async () => fitSelection(await load("males", "id < 3000 & (year == 1980 | log_wage > 1.2)"), attrition),
      "attrition",
      "fitted",
    ],
  ])("%s", async (_, estimate, present, absent) => {
    const warn = vi.spyOn(console, "warn");
    const drawn = await plots(await estimate(), males);
    expect(Object.keys(drawn)).toEqual(expect.arrayContaining(present.split(" ")));
    expect(drawn).not.toHaveProperty(absent);
    expect(Object.values(drawn).join("")).not.toMatch(/NaN|undefined|Infinity/);
    expect(warn).not.toHaveBeenCalled();
  });
});

test("the page stands alone, has its warnings first, and is the same each time", async () => {
  const warned = { ...chain, warnings: [{ code: "boundary", message: "Mind the edge." }] };
  const page = await report(warned, males, { command: "panelmix fit males.csv" });
  expect(page).not.toMatch(/<script|src=|url\(|href="(?!#|data:)/);
  expect(page.indexOf("Mind the edge.")).toBeLessThan(page.indexOf("<figure"));
  expect(page).toContain("panelmix fit males.csv");
  expect(page).toContain(chain.logLik.toFixed(3));
  expect(page).not.toContain("different-data");
  expect(await report(warned, males, { command: "panelmix fit males.csv" })).toBe(page);
});

test("other data are flagged, and bad arguments refused", async () => {
  expect(await report(chain, await load("males", "id < 500"))).toContain("different-data");
  await expect(report(chain, [] as any)).rejects.toMatchObject({ code: "bad-argument" });
  await expect(report(chain, males, { colour: "red" } as any)).rejects.toMatchObject({ code: "unknown-option" });
});

test("a coefficient at a boundary is marked, and its last value is drawn nowhere", async () => {
  const coefficients = chain.coefficients.map((each) =>
    each.part === "support" && each.state === 1
      ? { ...each, estimate: -31.4, se: null, boundary: true as const }
      : each,
  );
  const latent = { ...chain.latent, support: [[-31.4], chain.latent.support![1]] };
  const drawn = await plots({ ...chain, coefficients, latent }, males);
  expect(drawn["coefficients-support"]).toContain("at a boundary");
  expect(drawn["coefficients-support"].match(/<circle/g)).toHaveLength(1);
  expect(drawn.mixing).toContain("State 1 (−∞)");
  expect(drawn["coefficients-support"] + drawn.mixing).not.toMatch(/−3\d/);
});

test("names and labels with markup in them stay text", async () => {
  const name = '<b>"y"&amp;</b>';
  const rows = Array.from({ length: 240 }, (_, row) => ({
    id: row >> 2,
    t: `</svg><i>${row % 4}`,
    [name]: ["<u>", "]]>&", "\u0001\uffff"][(row * row + (row >> 3)) % 3],
    x: row % 7 < 3 ? "a" : "</pre><em>",
  }));
  const data = asPanel(rows);
  const model = await fit(data, {
    formula: `\`${name}\` ~ x`,
    family: "nominal",
    latent: "markov",
    se: "none",
    ...quick,
  });
  const { document } = parseHTML(await report(model, data, { title: "</title><s>", command: "<q>" }));
  expect(document.querySelectorAll("b, i, u, em, s, q")).toHaveLength(0);
  expect(document.querySelector("h1")!.textContent).toBe("</title><s>");
  const drawn = await plots(model, data);
  for (const svg of Object.values(drawn))
    expect(svg).not.toMatch(/<\/?(b|i|u|em|pre)>|&(?!amp;|lt;|gt;|quot;)|[\p{Cc}\uffff]/u);
  expect(new DOMParser().parseFromString(drawn.fitted, "image/svg+xml").querySelector("text").textContent).toContain(
    name,
  );
});

test("many units are sampled and many waves pooled, and the page says so", async () => {
  const model = await fit(generated(6, 1500), { formula: "y ~ 1", latent: "markov", ...quick });
  const page = await report(model, generated(80, 1500));
  expect(page).toContain("sampled evenly from 80 units");
  expect(page).toContain("pools 15 waves");
  expect(page.length).toBeLessThan(300_000);
}, 30_000);

test("a sample holds whole units from all over the panel, and follows no cycle", () => {
  expect(new Set(spreadOver(1000, 100).map((i) => i % 10)).size).toBe(10);
  const sample = thinPanel(males, 800);
  expect([sample.ids.length, sample.nRows]).toEqual([100, 800]);
  const whole = predict(chain, males).rows.filter(({ id }) => sample.ids.includes(id));
  const means = (rows: typeof whole) => rows.map(({ responses }) => responses.union.mean!.toFixed(8));
  expect(means(predict(chain, sample).rows)).toEqual(means(whole));
});

test("fitted means are those of predict, and observed ones the data's", () => {
  const [waves] = fittedByWave(chain, restore(chain, males).frame);
  const predicted = predict(chain, males).rows.filter(({ time }) => time === 1987);
  const observed = Array.from(males.columns.get("union") as Float64Array).filter((_, row) => males.wave[row] === 7);
  expect(waves.at(-1)!.values[1]).toBeCloseTo(mean(observed), 12);
  expect(waves.at(-1)!.values[3]).toBeCloseTo(mean(predicted.map(({ responses }) => responses.union.mean!)), 12);
});

test.each([
  ["union", { link: "probit" }],
  ["school", { family: "poisson" }],
  ["log_wage", { family: "gaussian" }],
] as const)("a GEE of %s with a term for each wave fits each wave's mean", async (response, options) => {
  const model = await fitGee(males, { formula: `${response} ~ factor(year)`, correlation: "independent", ...options });
  for (const { values } of marginalByWave(model, marginalFrame(model, males))[0])
    expect(values.at(-1)).toBeCloseTo(values[values.length / 2 - 1], 4);
});

test("profiles and prior curves follow from the estimates", async () => {
  const model = await fit(males, { formula: "union ~ 1", latent: "mixture", prior: "school", ...quick });
  const restored = restore(model, males);
  const logistic = (x: number) => 1 / (1 + Math.exp(-x));
  model.latent.support!.forEach(([point], c) =>
    expect(stateProfiles(restored)[0][c][1]).toBeCloseTo(logistic(point), 9),
  );
  const [intercept, slope] = model.coefficients.filter(({ part }) => part === "prior").map(({ estimate }) => estimate);
  for (const { at, values } of priorCurves(restored, "initial")[0].points)
    expect(values[1]).toBeCloseTo(logistic(intercept + slope * at), 9);
});
