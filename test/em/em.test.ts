import { describe, expect, it } from "vitest";
import { expectationMaximisation } from "../../src/em/em.js";
import { Likelihood } from "../../src/em/likelihood.js";
import { fit } from "../../src/fit/fit.js";
import { restore } from "../../src/fit/restore.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel } from "../support/data.js";
import { total } from "../support/oracle.js";

function items(nItems: number, nUnits: number, apart: number) {
  const random = createRandom(nItems);
  const names = Array.from({ length: nItems }, (_, h) => `y${h}`);
  const rows = Array.from({ length: nUnits }, (_, id): any => {
    const chance = 0.5 + (id % 3 ? apart : -apart);
    return { id, t: 1, ...Object.fromEntries(names.map((name) => [name, Number(random.uniform() < chance)])) };
  });
  const options = { formula: `${names.join(" + ")} ~ 1`, latent: "mixture", k: 2, association: "independent" } as const;
  return { names, rows, data: asPanel(rows), options };
}

describe("EM for latent classes", () => {
  it("takes the textbook step", async () => {
    const { names, rows, data, options } = items(4, 60, 0.25);
    const { model, problem, theta } = restore(await fit(data, { ...options, starts: 1 }), data);
    const start = theta.map((_, j) => 0.5 * Math.sin(3 * j + 1));
    const read = (at: Float64Array) => {
      const chances = model.points.map((own) => own.map((j) => 1 / (1 + Math.exp(-at[j]))));
      const second = 1 / (1 + Math.exp(-at.at(-1)!));
      return { chances, masses: [1 - second, second] };
    };
    const { chances, masses } = read(start);
    const posteriors = rows.map((row) => {
      const joint = masses.map((mass, c) =>
        names.reduce((p, name, h) => p * (row[name] ? chances[c][h] : 1 - chances[c][h]), mass),
      );
      return joint.map((p) => p / total(joint));
    });
    const likelihood = new Likelihood(model, problem.blocks);
    const next = read((await expectationMaximisation(likelihood, start, { tolerance: 0, maxIterations: 1 }))!.theta);
    for (const c of [0, 1]) {
      const size = total(posteriors.map((each) => each[c]));
      expect(next.masses[c]).toBeCloseTo(size / rows.length, 10);
      names.forEach((name, h) =>
        expect(next.chances[c][h]).toBeCloseTo(total(rows.map((row, i) => row[name] * posteriors[i][c])) / size, 10),
      );
    }
  });

  it("needs few passes for 200 items, whose classes are then plain", async () => {
    const { names, rows, data, options } = items(200, 90, 0.2);
    const model = await fit(data, { ...options, starts: 1, se: "none", algorithm: "em" });
    const xLogX = (x: number) => (x > 0 ? x * Math.log(x) : 0);
    const classes = [rows.filter(({ id }) => id % 3), rows.filter(({ id }) => id % 3 === 0)];
    const counted = classes.map((some) => {
      const ones = names.map((name) => total(some.map((row) => row[name])));
      const ofItems = total(ones.map((count) => xLogX(count) + xLogX(some.length - count) - xLogX(some.length)));
      return ofItems + some.length * Math.log(some.length / rows.length);
    });
    expect(model.logLik).toBeCloseTo(total(counted), 6);
    expect(model.optimiser.passes).toBeLessThan(30);
  });
});
