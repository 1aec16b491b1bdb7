// The panels on which the likelihood models are calibrated.
import { panel } from "panelmix";

function poisson(mean, draws) {
  let count = 0;
  for (let left = mean + Math.log(draws.uniform()); left > 0; left += Math.log(draws.uniform())) count++;
  return count;
}

export const RESPONSES = {
  binomial: (eta, draws) => draws.bernoulli(eta),
  gaussian: (eta, draws) => eta + draws.normal(),
  poisson: (eta, draws) => poisson(Math.exp(eta), draws),
  ordinal(eta, draws) {
    const chance = draws.uniform();
    return [-1, 0, 1.5].filter((cut) => eta + Math.log(chance / (1 - chance)) > cut).length;
  },
};

/** Latent effects: each gives a unit's value at a wave from its value at the wave before. */
export const none = () => 0;
export const normal = (sd) => (before, draws) => before ?? sd * draws.normal();
export const classes = (points) => (before, draws) =>
  before ?? points[draws.choice(points.map(() => 1 / points.length))];
export const chain = (point, move) => (before, draws, wave) => {
  if (before === undefined) return draws.uniform() < 0.4 ? point : -point;
  return draws.uniform() < (typeof move === "number" ? move : move(wave)) ? -before : before;
};
export const ar1 = (sd, rho) => (before, draws) =>
  before === undefined ? sd * draws.normal() : rho * before + sd * Math.sqrt(1 - rho ** 2) * draws.normal();

export const SLOPE = 0.5;

/**
 * y has the slope SLOPE on x, and none on z, on the unit's `group`, on `rare`, which `holders` units have, or on the wave.
 * A share `gaps` of the rows is absent. With `weighted`, units with a high effect are sampled at a third of the rate, and
 * `weight` makes up for it.
 */
export function drawPanel({ units, waves, family, effect = none, gaps = 0, holders = 1, weighted = false }, draws) {
  const rows = [];
  for (let id = 0; id < units; id++) {
    let value = effect(undefined, draws, 0);
    while (weighted && value > 0 && draws.uniform() > 1 / 3) value = effect(undefined, draws, 0);
    const unit = { id, group: id % 2, rare: Number(id < holders), weight: value > 0 ? 3 : 1 };
    for (let wave = 0; wave < waves; wave++) {
      if (wave > 0) value = effect(value, draws, wave);
      const [x, z] = [draws.normal(), draws.normal()];
      const y = RESPONSES[family](value + SLOPE * x, draws);
      if (wave === 0 || draws.uniform() >= gaps) rows.push({ ...unit, year: 1980 + wave, x, z, y });
    }
  }
  return panel(rows, { id: "id", time: "year" });
}
