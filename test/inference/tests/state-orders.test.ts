import { describe, expect, it } from "vitest";
import { fit } from "../../../src/fit/fit.js";
import { testDiagonal } from "../../../src/inference/tests/diagonal.js";
import { createRandom } from "../../../src/numeric/random.js";
import { chiSquaredTail } from "../../../src/numeric/special.js";
import { asPanel } from "../../support/data.js";

function still(k: number, seed: number) {
  const random = createRandom(seed);
  return asPanel(
    Array.from({ length: 800 }, (_, at) => ({ id: at >> 2, t: at % 4, y: 1.2 * ((at >> 2) % k) + random.normal() })),
  );
}

async function testOf(data, k: number, pattern) {
  return testDiagonal(
    await fit(data, { formula: "y ~ 1", family: "gaussian", latent: "markov", k, pattern, starts: 1 }),
    data,
  );
}

describe("the diagonal test under a pattern whose order the search chooses", () => {
  it("has for two states the tail of the larger of two correlated normal scores", async () => {
    let tested = 0;
    for (let seed = 1; tested < 3; seed++) {
      const data = still(2, seed);
      const { statistic, pValue, orders } = await testOf(data, 2, "upper");
      if (statistic < 0.5) continue;
      // With all moves free, the weight of 0 is the chance that both scores are negative.
      const rho = Math.sin(2 * Math.PI * ((await testOf(data, 2, "free")).chiBarWeights![0] - 0.25));
      const below = (z: number) => (z > 0 ? 1 - chiSquaredTail(z * z, 1) / 2 : chiSquaredTail(z * z, 1) / 2);
      const limit = Math.sqrt(statistic);
      let both = 0;
      for (let z = limit - 0.005; z > -8; z -= 0.01)
        both +=
          (0.01 * Math.exp((-z * z) / 2) * below((limit - rho * z) / Math.sqrt(1 - rho * rho))) /
          Math.sqrt(2 * Math.PI);
      expect(orders).toBe(2);
      expect(Math.abs(pValue - (1 - both))).toBeLessThan(0.01);
      tested++;
    }
  });

  it.each([
    ["upper", 6],
    ["tridiagonal", 3],
    ["equal", undefined],
    ["free", undefined],
  ])("counts the orders of three states under %s", async (pattern, orders) => {
    expect((await testOf(still(3, 1), 3, pattern)).orders).toBe(orders);
  });
});
