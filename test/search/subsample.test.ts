import { expect, it } from "vitest";
import { fit } from "../../src/index.js";
import { mean, near, normalDraws, sum, upTo } from "../support/closed-forms.js";
import { asPanel } from "../support/data.js";

it("a large panel gets the higher of two close maxima", async () => {
  // Two states for three groups: the middle group joins the low or the high one, and the high is a little further off.
  const levels = [-1, 0, 0, 1.0001];
  const [units, waves] = [36_000, 8];
  const normal = normalDraws(1);
  const noise = upTo((units * waves) / 2).map(() => 0.1 * normal());
  const at = upTo(units * waves);
  const id = at.map((row) => Math.floor(row / waves));
  // The noise cancels within units, and makes every row distinct.
  const y = at.map((row) => levels[id[row] % 4] + (row % 2 ? 1 : -1) * noise[row >> 1]);
  const noiseVariance = mean(noise.map((each) => each ** 2));
  const logLikWith = (merged: number[]) => {
    const variance = noiseVariance + sum(merged.map((level) => (level - mean(merged)) ** 2)) / 4;
    const ofStates = units * (0.75 * Math.log(0.75) + 0.25 * Math.log(0.25));
    return ofStates - (at.length / 2) * (1 + Math.log(2 * Math.PI * variance));
  };
  const [higher, lower] = [logLikWith(levels.slice(0, 3)), logLikWith(levels.slice(1))];
  expect(higher - lower).toBeGreaterThan(10);

  const data = asPanel({ id, t: at.map((row) => row % waves), y });
  const model = await fit(data, { formula: "y ~ 1", family: "gaussian", latent: "mixture", k: 2, se: "none" });
  expect(model.logLik).toBeCloseTo(higher, 2);
  expect(model.latent.support).toEqual(near([[-1 / 3], [levels[3]]]));
});
