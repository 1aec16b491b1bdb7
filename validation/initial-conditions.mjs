// Skrondal and Rabe-Hesketh (2014), section 7 and Table 3, for four waves: each estimator in a very large sample.
// Usage, after a build: node validation/initial-conditions.mjs [UNITS]
import { fit, panel } from "panelmix";
import { checkNear, createDraws, printTable, sizeOr } from "./tools.mjs";

const units = sizeOr(1_000_000);
const base = "y ~ z + x + lag(y)";
const waves = "at(x, 0) + at(x, 1) + at(x, 2) + at(x, 3)";

/** Name, options, and the paper's 100 × bias in the lag and in x: when x is exogenous, then when it is endogenous. */
const estimators = [
  ["N_C", { initialConditions: "naive" }, [108, -51, 134, 0]],
  ["C_J", { initialConditions: "joint", firstLoading: 1 }, [-5, 4, 96, 32]],
  ["A_J", { initialConditions: "joint" }, [-2, -1, 97, 15]],
  ["R_J", { initialConditions: "joint", formula: `${base} + mean(x)` }, [-5, -3, 2, 0]],
  ["E_J", { initialConditions: "joint", formula: `${base} + mean(x)`, firstWave: "z + x + mean(x)" }, [0, 0, 4, 4]],
  ["E_C", { formula: `${base} + first(y) + first(x)` }, [-3, -6, 46, 23]],
  ["A_C", { formula: `${base} + first(y) + meanAll(x)` }, [14, 6, 16, 11]],
  ["R_C", { initialConditions: "conditional" }, [-1, -4, 2, 3]],
  ["W_C", { initialConditions: "wooldridge" }, [1, -2, 3, 4]],
  ["W*_C", { formula: `${base} + first(y) + ${waves}` }, [-1, -4, 2, 3]],
];

/**
 * The paper gives the correlations of x and z, not how they were made. Here each is the sign of a normal variable:
 * signs of normals with correlation r have correlation 2 asin(r) / π, and a sign has r √(2/π) with a normal.
 */
function draw(effectCorrelation) {
  const random = createDraws(1);
  const lasting = Math.sqrt(Math.sin((0.5 * Math.PI) / 2));
  const onZ = Math.sin((0.1 * Math.PI) / 2);
  const onEffect = effectCorrelation / Math.sqrt(2 / Math.PI);
  const own = Math.sqrt(lasting ** 2 - onZ ** 2 - onEffect ** 2);
  const counts = new Map();
  for (let unit = 0; unit < units; unit++) {
    const [latentZ, effect] = [random.normal(), random.normal()];
    const level = onZ * latentZ + onEffect * effect + own * random.normal();
    const pattern = [Math.sign(latentZ)];
    let y = random.bernoulli(0);
    for (let wave = -24; wave < 4; wave++) {
      const x = Math.sign(level + Math.sqrt(1 - lasting ** 2) * random.normal());
      y = random.bernoulli(2 * pattern[0] + 2 * x + y + 2 * effect);
      if (wave >= 0) pattern.push(x, y);
    }
    counts.set(pattern.join(), (counts.get(pattern.join()) ?? 0) + 1);
  }
  const rows = [...counts].flatMap(([key, n], id) => {
    const [z, ...rest] = key.split(",").map(Number);
    return [0, 1, 2, 3].map((wave) => ({ id, wave, n, z, x: rest[2 * wave], y: rest[2 * wave + 1] }));
  });
  return panel(rows, { id: "id", time: "wave" });
}

for (const [at, condition] of ["exogenous", "endogenous"].entries()) {
  const data = draw(0.5 * at);
  const rows = [];
  for (const [name, options, bias] of estimators) {
    const model = await fit(data, { formula: base, latent: "normal", weights: "n", ...options });
    const ours = (term) => model.coefficients.find((coefficient) => coefficient.name === term).estimate.toFixed(3);
    ["lag(y)", "x"].forEach((term, j) => {
      // The paper rounds to 0.01, and how its covariates were drawn is assumed.
      const { se } = model.coefficients.find(({ name }) => name === term);
      checkNear(`${name}'s slope of ${term}`, Number(ours(term)), 1 + j + bias[2 * at + j] / 100, 0.015, se);
    });
    rows.push({
      Estimator: name,
      "Lag (1)": ours("lag(y)"),
      "Paper's lag": (1 + bias[2 * at] / 100).toFixed(2),
      "x (2)": ours("x"),
      "Paper's x": (2 + bias[2 * at + 1] / 100).toFixed(2),
    });
  }
  printTable(`Initial conditions with ${condition} x, ${units} units and 4 waves`, rows);
}
