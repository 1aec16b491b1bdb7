import { closeSync, openSync, writeSync } from "node:fs";
import { createDraws } from "../validation/tools.mjs";

export const WAVES = 10;
const names = Array.from({ length: 10 }, (_, j) => `x${j + 1}`);
export const COLUMNS = 3 + names.length;
export const largeModel = { formula: `y ~ ${names.join(" + ")}`, latent: "markov", k: 3 };

/** Writes a CSV file of binary responses under a three-state chain, with ten continuous covariates. */
export function writeLargePanel(path, units) {
  const random = createDraws(1);
  const file = openSync(path, "w");
  let text = `id,wave,y,${names}\n`;
  for (let id = 1; id <= units; id++) {
    let state = random.choice([0.3, 0.4, 0.3]);
    for (let wave = 1; wave <= WAVES; wave++) {
      if (random.uniform() < 0.1) state = random.choice([0.3, 0.4, 0.3]);
      const x = names.map(() => Math.round(4000 * (random.uniform() - 0.5)) / 1000);
      const logit = x.reduce((total, value, j) => total + (value * (j - 4.5)) / 8, 3 * (state - 1));
      text += `${id},${wave},${random.bernoulli(logit)},${x}\n`;
    }
    if (text.length < 1 << 20 && id < units) continue;
    writeSync(file, text);
    text = "";
  }
  closeSync(file);
}
