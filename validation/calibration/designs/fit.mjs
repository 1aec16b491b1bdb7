import { fit, panel, testWald } from "panelmix";
import { coefficient, covers, rejects, RUN } from "../judge.mjs";

export const title = "Likelihood models";

export const cells = [
  {
    name: "Logit, cubic in calendar year, 200 × 8",
    healthy: true,
    samples: 1000,
    async run(draws) {
      const rows = [];
      for (let id = 0; id < 200; id++) {
        for (let year = 1980; year < 1988; year++) {
          const x = draws.normal();
          rows.push({ id, year, x, y: draws.bernoulli(0.5 * x) });
        }
      }
      const model = await fit(
        panel(rows, { id: "id", time: "year" }),
        { formula: "y ~ x + year + I(year^2) + I(year^3)" },
        RUN,
      );
      return {
        Slope: covers(coefficient(model, "x"), 0.5, model),
        "Wald, 3 df": rejects(testWald(model, ["year", "I(year^2)", "I(year^3)"]), model),
      };
    },
  },
];
