// The size of the diagonal test: how often it rejects when nobody changes state.
// Usage, after a build: node validation/diagonal-size.mjs [SAMPLES]
import { fit, panel, testDiagonal } from "panelmix";
import { checkNear, createDraws, mean, percent, printTable, sizeOr } from "./tools.mjs";

const samples = sizeOr(1000);
const designs = [
  { k: 2, units: 400, waves: 6, points: [-1.25, 1.25], masses: [0.5, 0.5], critical: 5.991 },
  { k: 3, units: 600, waves: 8, points: [-2.5, 0, 2.5], masses: [0.3, 0.4, 0.3], critical: 12.592 },
];

function draw({ units, waves, points, masses }, seed) {
  const random = createDraws(seed);
  const rows = [];
  for (let id = 0; id < units; id++) {
    const point = points[random.choice(masses)];
    for (let wave = 0; wave < waves; wave++) {
      const x = random.choice([1 / 3, 1 / 3, 1 / 3]) - 1;
      rows.push({ id, wave, x, y: random.bernoulli(point + x) });
    }
  }
  return panel(rows, { id: "id", time: "wave" });
}

const rows = [];
for (const design of designs) {
  const tests = [];
  for (let sample = 0; sample < samples; sample++) {
    const data = draw(design, 10_000 * design.k + sample);
    const model = await fit(data, { formula: "y ~ x", latent: "markov", k: design.k, se: "none" });
    tests.push(await testDiagonal(model, data));
  }
  const share = (rejects) => percent(mean(tests.map((test) => Number(rejects(test)))));
  const size = mean(tests.map(({ pValue }) => Number(pValue < 0.05)));
  checkNear(`the size at k = ${design.k}`, size, 0.05, 0, Math.sqrt((0.95 * 0.05) / samples));
  rows.push({
    k: design.k,
    "Units × waves": `${design.units} × ${design.waves}`,
    "At 10%": share(({ pValue }) => pValue < 0.1),
    "At 5%": share(({ pValue }) => pValue < 0.05),
    "At 1%": share(({ pValue }) => pValue < 0.01),
    "Plain χ² at 5%": share(({ statistic }) => statistic > design.critical),
  });
}
printTable(`Rejections of a true diagonal matrix, in ${samples} samples`, rows);
