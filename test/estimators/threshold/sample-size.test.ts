import { expect, it } from "vitest";
import { fitThreshold } from "../../../src/index.js";
import { normalDraws, upTo } from "../../support/closed-forms.js";
import { asPanel, warningCodes } from "../../support/data.js";

/** `lengthOf` gives a unit's number of waves. Half the errors' variance lasts. */
function draw(units: number, lengthOf: (id: number) => number) {
  const normal = normalDraws(1);
  const rows = upTo(units).flatMap((id) => {
    const effect = normal();
    return upTo(lengthOf(id)).map((t) => {
      const x = normal();
      const y = 0.5 * x + Math.SQRT1_2 * (effect + normal());
      return { id, t, x, y, yes: Number(y > 0), one: Number(id < 1), ten: Number(id < 10), town: id % 40, land: 1 };
    });
  });
  return asPanel(rows);
}

const equal = { formula: "yes ~ x", slopes: "equal", errors: "exchangeable" } as const;
const gaussian = { ...equal, formula: "y ~ x", family: "gaussian" } as const;
const diagonal = { weightMatrix: "diagonal" } as const;

it("warns of full weights for 600 units and 8 binary waves, and names the mend, which is not warned of", async () => {
  const data = draw(600, () => 8);
  expect((await fitThreshold(data, equal)).warnings).toEqual([
    { code: "noisy-weights", message: expect.stringContaining("weightMatrix to diagonal") },
  ]);
  expect((await fitThreshold(data, { ...equal, ...diagonal })).warnings).toEqual([]);
});

it("judges groups of drop-outs by their own sizes", async () => {
  const data = draw(1000, (id) => (id < 60 ? 2 + (id % 2) : 4));
  const grouped = { ...gaussian, dropouts: "grouped" } as const;
  expect((await fitThreshold(data, gaussian)).warnings).toEqual([]);
  expect(warningCodes(await fitThreshold(data, grouped))).toEqual(["noisy-weights"]);
  expect((await fitThreshold(data, { ...grouped, ...diagonal })).warnings[0].message).toContain("dropouts to pooled");
});

it.each([
  ["one", "rare-covariate"],
  ["ten", "thin-waves"],
])("warns of a dummy that %s units hold", async (term, code) => {
  const { warnings } = await fitThreshold(
    draw(400, () => 3),
    { formula: `y ~ x + ${term}`, family: "gaussian" },
  );
  expect(warnings).toEqual(
    [code, "few-effective-clusters"].map((each) => ({ code: each, message: expect.stringContaining(term) })),
  );
});

it("counts clusters, and refuses a single one unless nothing needs the sandwich", async () => {
  const data = draw(600, () => 3);
  expect(warningCodes(await fitThreshold(data, { ...gaussian, cluster: "town" }))).toEqual(["noisy-weights"]);
  for (const options of [{ formula: "yes ~ x" }, { ...equal, se: "none" } as const])
    await expect(fitThreshold(data, { ...options, cluster: "land" })).rejects.toMatchObject({ code: "one-cluster" });
});
