import { describe, expect, it } from "vitest";
import { fitThreshold, testWald } from "../../../src/index.js";
import { near, normalDraws, upTo } from "../../support/closed-forms.js";
import { asPanel, coefficient } from "../../support/data.js";

const normal = normalDraws(1);
const rows = upTo(250).flatMap((id) => {
  const [effect, born] = [normal(), id % 8];
  return upTo(3).map((t) => {
    const [x, w] = [normal(), normal()];
    const y = 0.5 * x + 0.05 * (born - 3) ** 2 + 0.7 * (effect + normal());
    return { id, t, x, w, born, y, yes: Number(y > 0.3), kind: "abc"[id % 3] };
  });
});

/** A fit to the rows and one to the changed rows, each saved and opened. */
async function both(options: object, change: (row) => object) {
  const fits = [];
  for (const some of [rows, rows.map((row) => ({ ...row, ...change(row) }))]) {
    const model = await fitThreshold(asPanel(some), {
      formula: "",
      slopes: "equal",
      errors: "exchangeable",
      ...options,
    });
    fits.push(JSON.parse(JSON.stringify(model)));
  }
  return fits;
}

const results = (model, unit = 1) => {
  const { estimate, se } = coefficient(model, "x");
  return [estimate / unit, se / unit, model.test.statistic];
};

describe.each(["full", "diagonal"])("under %s weights a threshold model does not depend", (weightMatrix) => {
  it.each([{}, { slopes: "proportional" }, { habit: true }])("on the origin of a cubic, with %j", async (more) => {
    const terms = ["born", "I(born^2)", "I(born^3)"];
    const options = { formula: `yes ~ x + ${terms.join(" + ")}`, weightMatrix, ...more };
    const [plain, moved] = await both(options, ({ born }) => ({ born: born + 1980 }));
    expect(results(moved)).toEqual(near(results(plain), 3));
    expect(testWald(moved, terms).statistic).toBeCloseTo(testWald(plain, terms).statistic, 2);
  });

  it("on the origins in an interaction, or on a factor's reference", async () => {
    const change = ({ w, born, kind }) => ({ w: w + 1000, born: born - 50, kind: kind === "a" ? "z" : kind });
    const [plain, moved] = await both({ formula: "yes ~ x + w * born + kind", weightMatrix }, change);
    expect(results(moved)).toEqual(near(results(plain), 4));
  });

  it("on the response's origin and unit under habit", async () => {
    const options = { formula: "y ~ x", family: "gaussian", habit: true, weightMatrix };
    const [plain, moved] = await both(options, ({ x, y }) => ({ x: x * 1e6, y: 1e3 * (y + 1e6) }));
    expect(results(moved, 1e-3)).toEqual(near(results(plain), 4));
  });
});
