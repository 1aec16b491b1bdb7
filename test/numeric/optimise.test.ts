import { expect, it } from "vitest";
import { ascend } from "../../src/numeric/optimise.js";

const rosenbrock = {
  evaluate: async (theta) => {
    const [x, y] = theta;
    const gradient = Float64Array.of(2 * (1 - x) + 400 * x * (y - x * x), -200 * (y - x * x));
    return { theta, value: y > 3 ? NaN : -((1 - x) ** 2) - 100 * (y - x * x) ** 2, gradient };
  },
  curvature: async () => Float64Array.of(1, 0, 0, 1),
};

it("climbs Rosenbrock's ridge, round the region where it is undefined", async () => {
  const start = await rosenbrock.evaluate(Float64Array.of(-1.7, 2.9));
  const top = await ascend(rosenbrock, start, { tolerance: 1e-14, maxIterations: 500 });
  expect(top.converged).toBe(true);
  top.theta.forEach((value) => expect(value).toBeCloseTo(1, 5));
});
