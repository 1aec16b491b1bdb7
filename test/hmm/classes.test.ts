// Where states are seen without error, a mover-stayer model has a closed form (Frydman 1984).
import { expect, it } from "vitest";
import { decode, fit, testDiagonal, testLr } from "../../src/index.js";
import { near, upTo } from "../support/closed-forms.js";
import { asPanel, load, warningCodes } from "../support/data.js";

const males = await load("males");
const chain = (more = {}) => fit(males, { formula: "union ~ 1", latent: "markov", k: 2, ...more });

it("recovers the shares and moves of paths that occur exactly as often as a mover-stayer model says", async () => {
  // 640 movers start evenly and leave a state with probability 1 / 4. 100 stay in the first state, and 60 in the second.
  const paths = upTo(16).flatMap((code) => {
    const states = upTo(4).map((t) => (code >> t) & 1);
    const switches = states.filter((state, t) => t > 0 && state !== states[t - 1]).length;
    const stayers = switches > 0 ? 0 : [100, 60][states[0]];
    return new Array(5 * 3 ** (3 - switches) + stayers).fill(states);
  });
  const rows = paths.flatMap((states, id) => states.map((state, t) => ({ id, t, y: 20 * state + ((id + t) % 3) })));
  const data = asPanel(rows);
  const model = await fit(data, { formula: "y ~ 1", family: "gaussian", latent: "markov", k: 2, stayers: true });
  const { classMasses, classInitial, classTransition } = model.latent;
  expect(classMasses).toEqual(near([0.8, 0.2]));
  expect(classInitial).toEqual(
    near([
      [0.5, 0.5],
      [0.625, 0.375],
    ]),
  );
  expect(classTransition).toEqual(
    near([
      [
        [0.75, 0.25],
        [0.25, 0.75],
      ],
      [
        [1, 0],
        [0, 1],
      ],
    ]),
  );
  expect(decode(model, data)[0].classProbabilities).toEqual(near([135 / 235, 100 / 235]));
});

it("compares a list of class counts by BIC, and reaches LMest's maximum for two", async () => {
  const model = await chain({ classes: [1, 2] });
  const { table } = model.selection;
  expect(table.map(({ classes, nParameters }) => [classes, nParameters])).toEqual([
    [1, 5],
    [2, 9],
  ]);
  expect(table[0].logLik).toBeCloseTo((await chain()).logLik, 4);
  expect(table[1].logLik).toBeCloseTo(-1601.81, 2);
  expect(model.bic).toBeCloseTo(Math.min(...table.map(({ bic }) => bic)), 6);
  expect(warningCodes(model)).toContain("most-classes-chosen");
});

it("refuses χ² for the number of classes, and bootstraps the diagonal test", async () => {
  const [one, two] = [await chain(), await chain({ classes: 2 })];
  expect(() => testLr(one, two)).toThrow(expect.objectContaining({ code: "boundary-hypothesis" }));
  expect(warningCodes(await testDiagonal(two, males, { replicates: 2 }))).toContain("bootstrap-used");
});
