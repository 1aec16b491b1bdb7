// Results on the bundled data, against other software and against computations that share no code with panelmix.
// Figures that an estimator's own tests hold are not repeated.
import { expect, test } from "vitest";
import { fit, fitFixed, fitGee, fitThreshold, testInvariance } from "../src/index.js";
import { load } from "./support/data.js";

/** A value and its tolerance. A range is for a likelihood with several maxima, where the source's is the best known. */
type Figure = [value: number, within: number] | { from: number; to: number };

interface Case {
  name: string;
  source: string;
  run(): Promise<object>;
  /** By dotted path, or by "estimate TERM" and "se TERM". */
  figures: Record<string, Figure>;
}

const cases: Case[] = [
  {
    name: "epilepsy: poisson chain",
    source: "depmixS4 1.5",
    run: async () =>
      fit(await load("epilepsy"), {
        formula: "seizures ~ log(baseline)",
        family: "poisson",
        latent: "markov",
        k: 2,
        random: "log(baseline)",
      }),
    figures: { logLik: { from: -694.724, to: -693.704 }, nParameters: [7, 0] },
  },
  {
    name: "wheeze: logit",
    source: "lme4 glmer, 25 adaptive nodes",
    run: async () => fit(await load("wheeze"), { formula: "wheeze ~ age + smoke", latent: "normal", link: "logit" }),
    figures: {
      nParameters: [4, 0],
      "latent.sd": [2.1649, 0.0065],
      "estimate (Intercept)": [-1.5209, 0.012],
      "se (Intercept)": [0.59463, 0.012],
      "estimate age": [-0.17563, 0.0014],
      "se age": [0.067664, 0.0014],
      "estimate smoke": [0.39856, 0.0055],
    },
  },
  {
    name: "wheeze: cloglog",
    source: "lme4 glmer, 25 adaptive nodes",
    run: async () => fit(await load("wheeze"), { formula: "wheeze ~ age + smoke", latent: "normal", link: "cloglog" }),
    figures: {
      logLik: [-797.74437, 0.01],
      nParameters: [4, 0],
      "latent.sd": [1.7497, 0.0052],
      "estimate (Intercept)": [-1.7617, 0.0096],
      "se (Intercept)": [0.47759, 0.0096],
      "estimate age": [-0.13404, 0.0011],
      "se age": [0.053734, 0.0011],
      "estimate smoke": [0.32649, 0.0045],
      "se smoke": [0.22442, 0.0045],
    },
  },
  {
    name: "epilepsy: poisson",
    source: "lme4 glmer, 25 adaptive nodes, constants restored",
    run: async () =>
      fit(await load("epilepsy"), {
        formula: "seizures ~ treatment + log(baseline) + log(age) + period",
        family: "poisson",
        latent: "normal",
      }),
    figures: {
      logLik: [-666.916931, 0.01],
      nParameters: [6, 0],
      "latent.sd": [0.51739, 0.0016],
      "estimate treatment[progabide]": [-0.31535, 0.003],
      "se treatment[progabide]": [0.15112, 0.003],
      "estimate log(baseline)": [1.0273, 0.002],
      "se log(baseline)": [0.10151, 0.002],
      "estimate period": [-0.059196, 0.00041],
      "se period": [0.020295, 0.00041],
    },
  },
  {
    name: "males: gaussian",
    source: "lme4 lmer, exact",
    run: async () =>
      fit(await load("males"), {
        formula: "log_wage ~ school + experience + union + married",
        family: "gaussian",
        latent: "normal",
      }),
    figures: {
      logLik: [-2221.5726, 0.01],
      nParameters: [7, 0],
      "latent.sd": [0.33211, 0.001],
      "estimate school": [0.10831, 0.001],
      "estimate union": [0.10625, 0.001],
    },
  },
  {
    name: "males: naive",
    source: "lme4 glmer, 25 adaptive nodes",
    run: async () =>
      fit(await load("males"), {
        formula: "union ~ married + lag(union)",
        latent: "normal",
        initialConditions: "naive",
        se: "model",
      }),
    figures: {
      logLik: [-1356.4855, 0.01],
      nParameters: [4, 0],
      "latent.sd": [2.0233, 0.0061],
      "estimate married": [0.26237, 0.0031],
      "se married": [0.15389, 0.0031],
      "estimate lag(union)": [1.8958, 0.0036],
      "se lag(union)": [0.17831, 0.0036],
    },
  },
  {
    name: "males: conditional",
    source: "lme4 glmer, 25 adaptive nodes",
    run: async () =>
      fit(await load("males"), {
        formula: "union ~ married + lag(union)",
        latent: "normal",
        initialConditions: "conditional",
        se: "model",
      }),
    figures: {
      logLik: [-1299.16425, 0.01],
      nParameters: [7, 0],
      "latent.sd": [1.9869, 0.006],
      "estimate married": [0.20172, 0.0037],
      "se married": [0.18662, 0.0037],
      "estimate lag(union)": [1.5017, 0.0032],
      "se lag(union)": [0.15802, 0.0032],
    },
  },
  {
    name: "males: wooldridge",
    source: "lme4 glmer, 25 adaptive nodes",
    run: async () =>
      fit(await load("males"), {
        formula: "union ~ married + lag(union) + factor(year)",
        latent: "normal",
        initialConditions: "wooldridge",
        se: "model",
        link: "probit",
      }),
    figures: {
      logLik: [-1288.09107, 0.01],
      nParameters: [18, 0],
      "latent.sd": [1.0932, 0.0033],
      "estimate married": [0.16722, 0.0022],
      "se married": [0.11068, 0.0022],
      "estimate lag(union)": [0.8928, 0.0018],
      "se lag(union)": [0.092476, 0.0018],
    },
  },
  {
    name: "males: joint",
    source: "independent direct maximisation; robust errors",
    run: async () =>
      fit(await load("males"), {
        formula: "union ~ married + lag(union)",
        latent: "normal",
        initialConditions: "joint",
      }),
    figures: {
      logLik: [-1606.07531, 0.01],
      nParameters: [7, 0],
      "latent.sd": [2.3855, 0.0072],
      "estimate married": [0.27088, 0.0031],
      "se married": [0.16011, 0.0032],
      "estimate lag(union)": [1.5063, 0.0032],
      "se lag(union)": [0.18414, 0.0037],
    },
  },
  {
    name: "males: joint mundlak",
    source: "independent direct maximisation; robust errors",
    run: async () =>
      fit(await load("males"), {
        formula: "union ~ married + lag(union) + mean(married)",
        latent: "normal",
        initialConditions: "joint",
      }),
    figures: {
      logLik: [-1605.98334, 0.01],
      nParameters: [8, 0],
      "latent.sd": [2.3877, 0.0072],
      "estimate married": [0.23689, 0.0035],
      "se married": [0.17801, 0.0036],
      "estimate lag(union)": [1.5033, 0.0032],
      "se lag(union)": [0.18391, 0.0037],
    },
  },
  {
    name: "males: tobit",
    source: "independent direct maximisation; robust errors",
    run: async () =>
      fit(await load("males"), {
        formula: "log_wage ~ experience",
        family: "censored",
        lower: 1,
        latent: "normal",
        se: "robust",
      }),
    figures: {
      logLik: [-1598.95986, 0.01],
      nParameters: [4, 0],
      "estimate experience": [0.055835, 0.000036],
      "se experience": [0.0027688, 0.000055],
    },
  },
  {
    name: "males: ar1",
    source: "independent direct maximisation",
    run: async () => fit(await load("males"), { formula: "union ~ married", latent: "ar1" }),
    figures: {
      logLik: [-1606.8235, 0.01],
      nParameters: [4, 0],
      "latent.rho": [0.92995, 0.002],
      "latent.sd": [5.6457, 0.05],
      "estimate married": [0.27651, 0.0053],
      "se married": [0.26741, 0.0053],
    },
  },
  {
    name: "males: probit corrected",
    source: "bife 0.7",
    run: async () =>
      fitFixed(await load("males"), {
        formula: "union ~ married + log_wage + experience",
        link: "probit",
        method: "corrected",
      }),
    figures: { "estimate married": [0.12733, 0.0021], "estimate log_wage": [0.38683, 0.002] },
  },
  {
    name: "males: invariance",
    source: "independent direct maximisation",
    run: async () =>
      testInvariance(await load("males"), { formula: "log_wage ~ union + married + experience", family: "gaussian" }),
    figures: { statistic: [12.349, 0.062], df: [3, 0] },
  },
  {
    name: "epilepsy: gee ar1",
    source: "geepack 1.3; robust errors",
    run: async () =>
      fitGee(await load("epilepsy"), {
        formula: "seizures ~ treatment + log(baseline) + log(age) + period",
        family: "poisson",
        correlation: "ar1",
      }),
    figures: { "estimate period": [-0.064415, 0.00068], "se period": [0.033995, 0.00068] },
  },
  {
    name: "males: minimum distance",
    source:
      "independent computation with the stacked sandwich; lavaan, which puts outer products for the Hessians, gives 15.45",
    run: async () =>
      fitThreshold(await load("males", "year >= 1984"), {
        formula: "union ~ school",
        errors: "exchangeable",
        slopes: "equal",
      }),
    figures: { "se school": [0.023597, 0.00047], "correlation.0.1": [0.90189, 0.002], "test.df": [8, 0] },
  },
];

function figureOf(result: any, key: string): number {
  const [field, term] = key.split(" ");
  if (term) return result.coefficients.find((each) => each.part === "response" && each.term === term)[field];
  return key.split(".").reduce((value, step) => value[step], result);
}

test.each(cases.map((each) => [each.name, each.source, each] as const))(
  "%s (%s)",
  async (_name, _source, { run, figures }) => {
    const result = await run();
    for (const [key, figure] of Object.entries(figures)) {
      const { from, to } = Array.isArray(figure) ? { from: figure[0] - figure[1], to: figure[0] + figure[1] } : figure;
      expect.soft(figureOf(result, key), key).toBeGreaterThanOrEqual(from);
      expect.soft(figureOf(result, key), key).toBeLessThanOrEqual(to);
    }
  },
);
