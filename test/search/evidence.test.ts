import { describe, expect, it } from "vitest";
import { fit } from "../../src/fit/fit.js";
import { searchWarnings } from "../../src/fit/warnings.js";
import { createRandom } from "../../src/numeric/random.js";
import { evidenceOf } from "../../src/search/multistart.js";
import { asPanel, warningCodes } from "../support/data.js";

const run = (lineage: number, value: number, finished = true): any => ({ lineage, ascent: { value }, finished });

describe("the evidence of a search", () => {
  it("does not count moves from the leader as agreement", () => {
    const runs = [
      run(0, -12),
      run(1, -10),
      run(2, -11),
      run(1, -10),
      run(1, -10.001),
      run(3, -10.5, false),
      run(4, -14),
    ];
    expect(evidenceOf(runs)).toEqual({ independent: 5, agreeing: 1, direct: 1, rivals: 2 });
    expect(evidenceOf([...runs, run(2, -10)])).toMatchObject({ agreeing: 2, direct: 1 });
  });

  it.each([
    [[30, 1, 1, 0], ["best-reached-once"]],
    [[30, 2, 2, 0], ["search-inconclusive"]],
    [[30, 4, 0, 5], ["search-inconclusive"]],
    [[30, 4, 1, 5], []],
    [[30, 3, 0, 4], []],
    [[2, 2, 2, 0], []],
  ])("of %j warns with %j", ([independent, agreeing, direct, rivals], codes) => {
    const body: any = {
      converged: true,
      search: { independent, agreeing, direct, rivals },
      selection: { table: [] },
      latent: { k: 2 },
    };
    expect(searchWarnings(body).map(({ code }) => code)).toEqual(codes);
  });
});

describe("one long series", () => {
  const random = createRandom(3);
  let state = 0;
  const rows = Array.from({ length: 300 }, (_, t) => {
    if (random.uniform() < 0.1) state = 1 - state;
    return { id: 1, t, state, y: 12 * state + random.normal() };
  });
  const options = { formula: "y ~ 1", family: "gaussian", latent: "markov" } as const;

  it.each(["em-newton", "em"] as const)("converges under %s to what the plain states give", async (algorithm) => {
    const model = await fit(asPanel(rows), { ...options, k: 2, algorithm });
    const own = [0, 1].map((c) => rows.filter((row) => row.state === c));
    const stays = own.map((some) => some.filter(({ t }) => t < 299).map(({ t, state }) => rows[t + 1].state === state));
    expect(model.converged).toBe(true);
    own.forEach((some, c) => {
      const stay = stays[c].filter(Boolean).length / stays[c].length;
      expect(model.latent.support![c][0]).toBeCloseTo(some.reduce((sum, { y }) => sum + y, 0) / some.length, 4);
      expect(model.latent.transition![c][c]).toBeCloseTo(stay, 4);
      expect(model.latent.se!.transition![c][c]).toBeCloseTo(Math.sqrt((stay * (1 - stay)) / stays[c].length), 4);
    });
    expect(model.latent.probabilities![rows[0].state]).toBeGreaterThan(1 - 1e-8);
  });

  it("has its k chosen by a BIC that counts rows", async () => {
    const model = await fit(asPanel(rows), { ...options, k: [1, 2, 3] });
    expect([model.latent.k, model.selection.sampleSize]).toEqual([2, 300]);
    expect(model.bic).toBeCloseTo(-2 * model.logLik + 6 * Math.log(300), 8);
    expect(model.selection.table[1].bic).toBe(model.bic);
    expect(warningCodes(model)).toContain("bic-counts-rows");
  });
});

describe("several items under the default association", () => {
  const random = createRandom(5);
  const rows = Array.from({ length: 200 }, (_, id) => {
    const item = () => Number(random.uniform() < (id % 2 ? 0.8 : 0.2));
    return { id, t: 1, a: item(), b: item(), c: item() };
  });
  const options = { formula: "a + b + c ~ 1", latent: "mixture", k: 2, starts: 1 } as const;

  it("are warned of before any work, and again in the result", async () => {
    const heard: string[] = [];
    const run = { onWarning: ({ message }) => heard.push(message), onProgress: () => heard.push("work") };
    const model = await fit(asPanel(rows), options, run);
    expect(heard[0]).toMatch(/association to independent/);
    expect(model.warnings[0]).toEqual({ code: "default-association", message: heard[0] });
  });

  it.each([{ association: "odds-ratio" }, { association: "independent" }, { k: 1 }, { formula: "a + b ~ 1" }] as const)(
    "are not with %j",
    async (more) =>
      expect(warningCodes(await fit(asPanel(rows), { ...options, ...more }))).not.toContain("default-association"),
  );
});
