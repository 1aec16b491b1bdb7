import { describe, expect, it } from "vitest";
import { maximiseConcave } from "../../src/numeric/concave-newton.js";
import { logistic } from "../../src/numeric/special.js";

/** The logit of a share of successes, from a given start. */
function fitLogit(share: number, start: number, limits = {}) {
  return maximiseConcave(
    {
      evaluate: (theta) => ({ theta, value: share * theta[0] - Math.log1p(Math.exp(theta[0])) }),
      newtonStep({ theta: [eta] }) {
        const [gradient, information] = [share - logistic(eta), logistic(eta) * logistic(-eta)];
        if (information === 0) return null;
        return { step: Float64Array.of(gradient / information), decrement: gradient ** 2 / information };
      },
      largestChange: (_, step) => Math.abs(step[0]),
      roundingError: () => 1e-15,
    },
    Float64Array.of(start),
    { tolerance: 1e-12, maxIterations: 100, ...limits },
    () => undefined,
  );
}

describe("Newton's method for a concave function", () => {
  it("halves the steps that would overshoot", async () => {
    const { point, ...rest } = await fitLogit(0.25, 12);
    expect(point.theta[0]).toBeCloseTo(-Math.log(3), 5);
    expect(rest).toMatchObject({ converged: true, separated: false });
  });

  it("reports separation with its direction, and follows it as far as it is asked to", async () => {
    const first = await fitLogit(0, 0);
    expect(first.separated).toBe(true);
    expect(first.step![0]).toBeCloseTo(-1);
    const further = await fitLogit(0, 0, { separation: { tolerance: 1e-12, spareSteps: 2 } });
    expect(further.point.theta[0]).toBeCloseTo(first.point.theta[0] - 2);
  });

  it("calls neither the iteration cap nor a singular start convergence", async () => {
    expect(await fitLogit(0.25, 0, { maxIterations: 1 })).toMatchObject({ converged: false, separated: false });
    expect(await fitLogit(0.25, -800)).toMatchObject({ converged: false, separated: false, step: null });
  });
});
