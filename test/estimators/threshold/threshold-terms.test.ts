import { describe, expect, it } from "vitest";
import { fitThreshold, summary } from "../../../src/index.js";
import { asPanel, coefficient, warningCodes } from "../../support/data.js";

let state = 11;
const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());

const data = asPanel(
  Array.from({ length: 1500 }, (_, id) => {
    const [effect, treat] = [0.6 * normal(), id % 2];
    return [1, 2, 3, 4].map((t) => {
      const [x, post, error] = [normal(), Number(t > 2), effect + 0.8 * normal()];
      const y = 0.5 * x + 0.6 * treat * post + error;
      const [growing, apart] = [(0.2 + 0.1 * t) * x, 0.5 * x + 0.4 * treat].map((mean) => Number(mean + error > 0));
      return { id, t, x, far: x + 1e6, near: x + 3, treat, post, y, yes: Number(y > 0), growing, apart };
    });
  }).flat(),
);
const fitted = (formula: string, options = {}) =>
  fitThreshold(data, { formula, slopes: "equal", errors: "exchangeable", ...options });

describe("terms that no single wave can tell apart", () => {
  const differences = { treat: 0, "treat:post": 0.6 };

  it.each([
    ["yes ~ x + treat * post", {}, differences],
    ["yes ~ x + treat * post", { slopes: "proportional" }, differences],
    ["yes ~ x + treat * post", { covariates: "all" }, differences],
    ["yes ~ x + treat * post", { habit: true }, differences],
    ["yes ~ x + treat * post", { group: "treat" }, differences],
    ["growing ~ x + x:t", {}, { x: 0.2, "x:t": 0.1 }],
    ["growing ~ x * factor(t)", {}, { x: 0.3, "x:factor(t)[4]": 0.3 }],
    ["apart ~ x + treat", { group: "treat" }, { treat: 0.4 }],
    ["apart ~ x + treat", { group: "treat", slopes: "free" }, { "treat[2]": 0.4 }],
  ])("are kept in %s with %j", async (formula, options, truth) => {
    const model = await fitted(formula, options);
    expect(warningCodes(model)).not.toContain("collinear");
    expect(model.test.pValue).toBeGreaterThan(0.001);
    for (const [name, value] of Object.entries(truth)) {
      const { estimate, se } = coefficient(model, name);
      expect(se, name).toBeLessThan(0.15);
      expect(Math.abs(estimate - value) / se, name).toBeLessThan(3.6);
    }
  });

  it.each([
    ["yes ~ x + I(x + t)", {}, "I(x+t)"],
    ["yes ~ x + t", { group: "treat", separate: ["slopes"] }, "t[1]"],
    ["yes ~ treat * post", { slopes: "free" }, "treat:post"],
    ["apart ~ x + treat", { group: "treat", separate: ["intercepts"] }, "treat"],
  ])("are dropped with a warning from %s with %j", async (formula, options, name) => {
    const model = await fitted(formula, options);
    expect(warningCodes(model)).toContain("collinear");
    expect(model.dropped.at(-1).names).toEqual([name]);
  });
});

describe("a covariate's origin", () => {
  it.each([{}, { weightMatrix: "diagonal" }, { slopes: "proportional" }, { habit: true }, { group: "treat" }])(
    "moves only the intercepts with %j",
    async (options) => {
      const [plain, far] = [await fitted("apart ~ x + treat", options), await fitted("apart ~ far + treat", options)];
      expect(far.converged).toBe(true);
      expect(far.test.statistic).toBeCloseTo(plain.test.statistic, 5);
      plain.coefficients.forEach(({ term, estimate, se }, j) => {
        if (term === "(Intercept)") return;
        expect(far.coefficients[j].estimate).toBeCloseTo(estimate, 6);
        expect(far.coefficients[j].se).toBeCloseTo(se, 6);
      });
    },
  );

  it("gives the intercept at 0, as a user's own structure does", async () => {
    const reducedForm = ({ slope, share, ...levels }, equations) => ({
      intercepts: equations.map(({ wave }) => levels[`a${wave}`]),
      slopes: equations.map(() => ({ near: slope })),
      covariance: equations.map((_, s) => equations.map((_, t) => (s === t ? 1 : share))),
    });
    const structure = { start: { slope: 0, share: 0.1, a1: 0, a2: 0, a3: 0, a4: 0 }, reducedForm };
    const own = coefficient(await fitThreshold(data, { formula: "apart ~ near", structure }), "a2");
    const builtIn = coefficient(await fitted("apart ~ near"), "(Intercept)[2]");
    const plain = await fitted("apart ~ x");
    const moved = coefficient(plain, "(Intercept)[2]").estimate - 3 * coefficient(plain, "x").estimate;
    expect(builtIn.estimate).toBeCloseTo(moved, 6);
    expect(builtIn.estimate).toBeCloseTo(own.estimate, 5);
    expect(builtIn.se).toBeCloseTo(own.se, 6);
  });
});

describe("the options of fit", () => {
  it("are accepted where they apply", async () => {
    const plain = await fitted("yes ~ x");
    const stated = await fitted("yes ~ x", { link: "probit", steps: "wave", se: "robust" });
    expect(stated.coefficients).toEqual(plain.coefficients);
    const bare = await fitted("yes ~ x", { se: "none" });
    expect([bare.covariance, coefficient(bare, "x").se]).toEqual([null, null]);
    expect(summary(JSON.parse(JSON.stringify(bare)))).not.toContain("sandwich");
  });

  it.each([{ link: "logit" }, { steps: "observation" }, { se: "bootstrap" }, { latent: "normal" }, { seed: 1 }])(
    "are refused with a reason: %j",
    async (options) => {
      await expect(fitted("yes ~ x", options)).rejects.toMatchObject({ code: "inapplicable-option" });
    },
  );

  it("warns that the intercepts are kept", async () => {
    expect(warningCodes(await fitted("yes ~ x - 1"))).toEqual(["intercept-kept"]);
  });
});

it("calls the unseen covariates' variance inadmissible only beyond sampling error", async () => {
  /** No covariate acts before the panel, so that variance is 0 unless the first wave is shrunk. */
  const codes = async (seed: number, shrink: number) => {
    state = seed;
    const rows = Array.from({ length: 800 }, (_, id) => {
      const effect = 0.6 * normal();
      let y = effect / 0.5 + (shrink * normal()) / Math.sqrt(0.75);
      return [0, 1, 2, 3].map((t) => {
        const x = normal();
        y = 0.7 * x + (t === 0 ? y : 0.5 * y + effect + normal());
        return { id, t, x, y };
      });
    });
    const options = { family: "gaussian", habit: true, slopes: "equal", errors: "exchangeable" } as const;
    return warningCodes(await fitThreshold(asPanel(rows.flat()), { formula: "y ~ x", ...options }));
  };
  for (const seed of [1, 2, 3, 4, 5, 6]) expect(await codes(seed, 1)).toEqual([]);
  expect(await codes(1, 0.5)).toEqual(["inadmissible-estimate"]);
});
