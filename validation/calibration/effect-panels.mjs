// Panels with a constant unit effect, and the outcomes that the designs of sandwich errors share.
import { panel, testWald } from "panelmix";
import { coefficient, covers } from "./judge.mjs";

const responses = {
  gaussian: (eta, draws) => eta + draws.normal(),
  logit: (eta, draws) => draws.bernoulli(eta),
  probit: (eta, draws) => Number(eta + draws.normal() > 0),
  ordinal(eta, draws) {
    const u = draws.uniform();
    return [-1, 0, 1].filter((threshold) => eta + Math.log(u / (1 - u)) > threshold).length;
  },
  poisson(eta, draws) {
    let count = -1;
    for (let left = Math.exp(eta); left > 0; left += Math.log(draws.uniform())) count++;
    return count;
  },
};

/** The options that fit each kind of response. */
export const FAMILIES = {
  gaussian: { family: "gaussian" },
  logit: {},
  probit: { link: "probit" },
  ordinal: { family: "ordinal" },
  poisson: { family: "poisson" },
};

/**
 * The predictor is slope × x + trend × t + the effect, which has the standard deviation `sd`. x has a unit's own part
 * with the standard deviation `between`. The other columns have no effect: `z` is constant, `held` marks the first
 * `holders` units, `rare` their later waves, `group` is one of `groups` clusters, and `w` is log-normal.
 */
export function drawPanel(design, draws) {
  const { kind, units, waves, slope = 0.5, trend = 0, sd = 1, between = 0, gaps = 0 } = design;
  const { holders = 0, groups = 1, weightSd = 0 } = design;
  const rows = [];
  for (let id = 0; id < units; id++) {
    const [effect, level, z] = [sd * draws.normal(), between * draws.normal(), draws.normal()];
    const w = Math.exp(weightSd * draws.normal());
    const unit = { id, z, w, held: Number(id < holders), group: id % groups, cohort: 1940 + (id % 23) };
    for (let t = 0; t < waves; t++) {
      const x = level + draws.normal();
      const y = responses[kind](effect + slope * x + trend * t, draws);
      const rare = unit.held * Number(2 * t >= waves);
      if (draws.uniform() >= gaps) rows.push({ ...unit, t, year: 1980 + t, age: 1980 + t - unit.cohort, x, rare, y });
    }
  }
  return panel(rows, { id: "id", time: "t" });
}

/** Whether a coefficient's interval covers. Under cr2 it is Student's, which holds what the Wald test does not reject. */
export function coversSlope(model, name, truth) {
  const found = coefficient(model, name);
  if (found?.df === undefined) return covers(found, truth, model);
  const test = testWald(model, `${name} = ${truth}`);
  return { ...covers(found, truth, model, test), hit: test.pValue >= 0.05 };
}
