import { expect } from "vitest";

/** Checks the score and the observed information at θ against central differences. */
export async function expectInformation(likelihood, theta: Float64Array) {
  const n = theta.length;
  const { gradient } = await likelihood.evaluate(theta);
  const { observed } = await likelihood.information(theta);
  const size = 1 + Math.max(...observed.map(Math.abs));
  for (let j = 0; j < n; j++) {
    const above = await likelihood.evaluate(theta.with(j, theta[j] + 1e-5));
    const below = await likelihood.evaluate(theta.with(j, theta[j] - 1e-5));
    expect((gradient[j] - (above.value - below.value) / 2e-5) / size).toBeCloseTo(0, 6);
    for (let i = 0; i < n; i++)
      expect((observed[i * n + j] - (below.gradient[i] - above.gradient[i]) / 2e-5) / size).toBeCloseTo(0, 6);
  }
}
