// Bartolucci and Farcomeni, section 4: Table 1, the choice of k, the diagonal test and the shares who switch state.
// Usage, after a build: node validation/psid.mjs
import { fit, pathSummary, testDiagonal } from "panelmix";
import { check, checkNear, percent, printTable, requirePanel } from "./tools.mjs";

/** Table 1, for k = 1 to 4. */
const PAPER = {
  fertility: {
    intercept: [-1.8067, -2.0718, -2.3095, -2.1106],
    black: [-0.2299, -0.2298, -0.238, -0.2528],
    age: [-0.2157, -0.2176, -0.2193, -0.22],
    "age²/100": [-1.112, -1.1216, -1.1166, -1.1424],
    education: [0.1522, 0.1542, 0.1578, 0.1548],
    child1_2: [0.1826, 0.1865, 0.1797, 0.1697],
    child3_5: [-0.3605, -0.3737, -0.3823, -0.3938],
    child6_13: [-0.5936, -0.605, -0.6126, -0.6185],
    child14: [-0.8787, -0.8851, -0.8914, -0.8922],
    income: [0.0024, 0.0022, 0.0022, 0.0021],
    "lag(fertility)": [-1.4762, -1.4688, -1.4758, -1.487],
    "lag(employment)": [-0.1634, 0.2116, 0.3213, 0.391],
  },
  employment: {
    intercept: [-0.6881, 0.5247, 2.2845, -2.3954],
    black: [0.0989, 0.1259, 0.175, 0.259],
    age: [0.0152, 0.0278, 0.0597, 0.047],
    "age²/100": [-0.1027, -0.0936, -0.11, 0.1053],
    education: [0.1022, 0.1252, 0.0853, 0.1488],
    child1_2: [-0.1163, -0.174, -0.1129, -0.1037],
    child3_5: [-0.2338, -0.2188, -0.1681, -0.1374],
    child6_13: [-0.062, 0.0114, 0.0272, 0.0593],
    child14: [-0.01, 0.0522, 0.0714, 0.0833],
    income: [-0.0086, -0.0092, -0.0111, -0.0107],
    "lag(fertility)": [-0.4782, -0.7324, -0.7256, -0.7258],
    "lag(employment)": [2.9494, 1.5718, 0.9696, 0.9117],
  },
  "fertility:employment": { logOddsRatio: [-1.2133, -1.2861, -1.2375, -1.2375] },
};
const PAPER_SWITCHES = [0.66, 0.234, 0.106];

/** The paper centres these on their sample means. */
const CENTRED = {
  age: "I(age+10.45)",
  "age²/100": "I((age+10.45)^2/100)",
  education: "I(education-13.14)",
  income: "I(income-30.40)",
};

const data = await requirePanel("psid");
const terms = [...Object.values(CENTRED), "black + child1_2 + child3_5 + child6_13 + child14 + factor(year)"];
const options = {
  formula: `fertility + employment ~ ${terms.join(" + ")} + lag(fertility) + lag(employment)`,
  latent: "markov",
  initial: "first(fertility) + first(employment)",
};
const models = [];
for (const k of [1, 2, 3, 4]) models.push(await fit(data, { ...options, k }));

/** The paper's intercept is the posterior mean of the support points, which is infinite if one of them is. */
function intercept({ latent: { support, posteriorMean = support[0] } }, response) {
  return posteriorMean[Object.keys(PAPER).indexOf(response)]?.toFixed(3) ?? "infinite";
}

function estimate(model, response, name) {
  if (name === "intercept") return intercept(model, response);
  const term = CENTRED[name] ?? name;
  return model.coefficients.find((each) => each.response === response && each.term === term).estimate.toFixed(3);
}

printTable(
  "PSID, Table 1: ours / the paper's",
  Object.entries(PAPER).flatMap(([response, effects]) =>
    Object.entries(effects).map(([name, paper]) => ({
      Response: response,
      Effect: name,
      ...Object.fromEntries(
        models.map((model, at) => [`k = ${at + 1}`, `${estimate(model, response, name)} / ${paper[at].toFixed(3)}`]),
      ),
    })),
  ),
);

printTable(
  "Criteria",
  models.map(({ logLik, nParameters, aic, bic }, at) => ({
    k: at + 1,
    "Log-likelihood": logLik.toFixed(2),
    Parameters: nParameters,
    AIC: aic.toFixed(1),
    BIC: bic.toFixed(1),
  })),
);

const lowest = (criterion) =>
  1 + models.findIndex((one) => models.every((other) => one[criterion] <= other[criterion]));
const threeStates = models[2];
const { statistic, pValue } = await testDiagonal(threeStates, data);
check(lowest("aic") === 3 && lowest("bic") === 3, "AIC and BIC should choose the paper's three states");
check(pValue < 0.001, "the diagonal test should reject, as in the paper");
// The data are not the paper's extract. These maxima are VGAM's at k = 1, and else from a separate maximisation.
[-5163.61, -5028.48, -4992.45].forEach((logLik, at) =>
  checkNear(`the log-likelihood at k = ${at + 1}`, models[at].logLik, logLik, 0.01),
);
printTable("The choice of k, and the diagonal test at k = 3", [
  { Quantity: "k by AIC", Ours: lowest("aic"), Paper: 3 },
  { Quantity: "k by BIC", Ours: lowest("bic"), Paper: 3 },
  { Quantity: "Diagonal statistic", Ours: statistic.toFixed(2), Paper: 32.08 },
  { Quantity: "Its p-value", Ours: pValue.toExponential(1), Paper: "rejects" },
]);

const switches = (method) => pathSummary(threeStates, data, { method }).switches.map(percent);
const [viterbi, posterior] = [switches("viterbi"), switches("posterior")];
printTable(
  "Women by their switches of state, at k = 3",
  ["None", "One", "Two or more"].map((name, at) => ({
    Switches: name,
    Viterbi: viterbi[at],
    "Paper's Viterbi": percent(PAPER_SWITCHES[at]),
    "Likeliest state at each wave": posterior[at],
  })),
);
