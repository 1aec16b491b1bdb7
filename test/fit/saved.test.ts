import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Likelihood } from "../../src/em/likelihood.js";
import { restoreOnSameData } from "../../src/fit/restore.js";
import { checkFit } from "../../src/fit/saved.js";
import { decode, fit, panel, PanelmixError, summary } from "../../src/index.js";
import { readTable } from "../../src/node/index.js";
import { bundled, savedFit } from "../fixtures/saved-fit.js";

const data = panel(await readTable(bundled("males.csv")), { id: "id", time: "year" });

function refusal(value: unknown): PanelmixError {
  try {
    checkFit(value);
  } catch (error) {
    if (error instanceof PanelmixError) return error;
    throw error;
  }
  throw new Error("The value was accepted.");
}

describe("a fit saved in format 1", () => {
  test("opens and summarises", () => {
    expect(summary(checkFit(savedFit()))).toMatch(/^Latent Markov model with 2 states[^]*ethnicity\[hisp\]/);
  });

  test("decodes as a fresh fit of the same model does", async () => {
    const old = savedFit();
    const fresh = await fit(data, { ...old.options, k: 2 });
    const [before, now] = [decode(old, data), decode(fresh, data)];
    expect(fresh.logLik).toBeCloseTo(old.logLik, 4);
    expect(fresh.fingerprint).toEqual(old.fingerprint);
    expect(before).toHaveLength(545 * 7);
    expect(before.map((row) => row.state)).toEqual(now.map((row) => row.state));
    before.forEach((row, i) => expect(row.probabilities![0]).toBeCloseTo(now[i].probabilities![0], 3));
  });

  test("keeps fields that this release does not know", () => {
    const extend = (fit: any) => (fit.note = fit.latent.note = fit.coefficients[0].note = "kept");
    expect(checkFit(savedFit(extend))).toEqual(savedFit(extend));
  });
});

const folder = new URL("../fixtures/format-1/", import.meta.url);

test.each(readdirSync(folder))("the saved %s opens whole, and gives back its likelihood", async (name) => {
  const saved = JSON.parse(readFileSync(new URL(name, folder), "utf8"));
  const text = summary(saved);
  for (const { term } of saved.coefficients) expect(text).toContain(term);
  if (saved.estimator !== "fit") return;
  const { model, problem, theta } = restoreOnSameData(saved, data, "The test");
  expect((await new Likelihood(model, problem.blocks).evaluate(theta)).value).toBeCloseTo(saved.logLik, 3);
});

describe("checkFit refuses", () => {
  test.each([[null], [undefined], [3], ["fit.json"], [[]], [{}], [data]])("what is not a fit (%#)", (value) => {
    expect(refusal(value).code).toBe("not-a-fit");
  });

  test("a fit that was not awaited", () => {
    expect(refusal(Promise.resolve(savedFit())).message).toContain("await");
  });

  test("a newer format, whatever else it holds", () => {
    expect(refusal({ formatVersion: 2 })).toMatchObject({
      code: "newer-fit",
      message: expect.stringContaining("Update"),
    });
  });

  test.each<[string, (fit: any) => unknown]>([
    ["formatVersion must be 1", (fit) => (fit.formatVersion = "1")],
    ["logLik must be a number, not null", (fit) => (fit.logLik = null)],
    ["coefficients[1].estimate must be a finite number", (fit) => (fit.coefficients[1].estimate = Infinity)],
    ["coefficients[0].se must be at least 0", (fit) => (fit.coefficients[0].se = -1)],
    ["two coefficients have the same name", (fit) => (fit.coefficients[1].name = fit.coefficients[0].name)],
    ["panel.id is missing", (fit) => delete fit.panel.id],
    ["latent.type must be one of none, mixture", (fit) => (fit.latent.type = "tree")],
    ["responses[0].family must be one of binomial", (fit) => (fit.responses[0].family = ["binomial"])],
    ["latent.support must have length 3, not 2", (fit) => (fit.latent.k = 3)],
    ["latent.se.transition[1] must have length 2", (fit) => fit.latent.se.transition[1].pop()],
    ["covariance must have length", (fit) => fit.coefficients.pop()],
    ["design.main.columns[0].product[0] must be", (fit) => (fit.design.main.columns[0].product[0] = 7)],
    ["Option k must be", (fit) => (fit.options.k = 0)],
    ["Option formula must be", (fit) => delete fit.options.formula],
    ['no option "colour"', (fit) => (fit.options.colour = "red")],
  ])("damage, saying: %s", (words, edit) => {
    const { code, message } = refusal(savedFit(edit));
    expect(code).toBe("damaged-fit");
    expect(message).toContain(words);
    expect(message).toContain("fit the model again");
  });
});
