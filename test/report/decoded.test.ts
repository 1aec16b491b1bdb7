import { expect, test } from "vitest";
import { decodedCsv } from "../../src/report/decoded.js";
import { savedFit } from "../fixtures/saved-fit.js";

const row = { id: 1, time: 1990, observed: false, state: 2, probabilities: [0.25, 0.75], effect: -1.5 };

test("an id column called state keeps its name, and text is quoted", () => {
  expect([...decodedCsv([{ ...row, id: 'Washington, "DC"' }], savedFit(), ["state", "year"])]).toEqual([
    "state,year,observed,latent_state,probability_1,probability_2,effect",
    '"Washington, ""DC""",1990,0,2,0.25,0.75,-1.5',
  ]);
});

test("several effects are named after their predictors", () => {
  const fit = savedFit((saved) => (saved.latent.predictors = ["a", "b"]));
  expect([...decodedCsv([{ ...row, effect: [3, 4] }], fit, ["id", "t"])]).toEqual([
    "id,t,observed,state,probability_1,probability_2,effect_a,effect_b",
    "1,1990,0,2,0.25,0.75,3,4",
  ]);
});
