import { decode, effects, fit, fitFixed, fitGee, fitSelection, fitThreshold, predict } from "../../src/index.js";
import { testDiagonal, testHausman, testInvariance, testLr, testWald } from "../../src/index.js";
import { createRandom } from "../../src/numeric/random.js";
import { asPanel } from "../support/data.js";

/** 90 units and 5 waves. `y` is normal, `b` binary and `n` a count; `s` is `y` under drop-out. Some waves are missed. */
export function drawRows(seed: number): any[] {
  const random = createRandom(seed);
  return Array.from({ length: 90 }, (_, id) => {
    const [effect, g, w] = [random.normal(), "abc"[id % 3], 1 + (id % 4 === 0 ? 1 : 0)];
    let [state, stays] = [id % 2, true];
    return [1, 2, 3, 4, 5].map((t) => {
      if (random.uniform() < 0.15) state = 1 - state;
      const [x, z] = [random.normal(), random.normal()];
      const eta = 0.5 * x + 0.3 * Number(g === "b") + 0.1 * t;
      const y = eta + effect + random.normal();
      stays &&= t === 1 || 1.3 + z + 0.5 * effect + random.normal() > 0;
      const responses = {
        y,
        b: Number(eta + effect + 1.5 * random.normal() > 0),
        n: Math.floor(Math.exp(0.5 * (eta + effect)) * -Math.log(random.uniform())),
        c: eta + 4 * state + random.normal(),
      };
      const isMissed = t > 1 && t < 5 && random.uniform() < 0.08;
      const shown = Object.entries(responses).map(([name, value]) => [name, isMissed ? null : value]);
      return { id, t, x, z, g, w, s: stays ? y : null, ...Object.fromEntries(shown) };
    });
  }).flat();
}

/** How an analysis is run on one version of the data. */
export interface Version {
  rows: any[];
  /** x has been multiplied by this. */
  scale?: number;
  /** Options to add, such as weights. */
  more?: object;
  /** What happens to a fit before it is used. */
  keep?: (model: any) => any;
}

/** Numbers that must not depend on the version, by name. */
type Answers = Record<string, number | null | undefined>;

const CUBIC = "t + I(t^2) + I(t^3)";
const RUN = { threads: 1 };

function ofSlope(model, scale: number): Answers {
  const { estimate, se } = model.coefficients.find(({ name }) => name === "x");
  return { slope: estimate * scale, error: se * Math.abs(scale), logLik: model.logLik, units: model.nUnits };
}

const wald = (model, terms: string[]): Answers => ({ [`Wald ${terms}`]: testWald(model, terms).statistic });
const ofCubic = (model) => wald(model, CUBIC.split(" + "));

async function afterTheFit(model, data, scale: number): Promise<Answers> {
  const effect = (await effects(model, data)).effects.findLast(({ variable }) => variable === "x")!;
  const isChosen = ({ id, time }, wave: number) => id === 1 && time === data.waves[wave];
  const [name] = model.responses.map((response) => response.name);
  const meanOf = (row) => row.responses[name].mean ?? row.responses[name].probabilities[1];
  const last = (await predict(model, data)).rows.find((row) => isChosen(row, 4));
  const decoded = model.latent.type === "none" ? undefined : decode(model, data).find((row) => isChosen(row, 4));
  return {
    effect: effect.estimate * scale,
    "effect's error": effect.se! * Math.abs(scale),
    prediction: meanOf(last),
    forecast: meanOf((await predict(model, data, { ahead: 1 })).rows.find(({ id }) => id === 1)),
    decoded: decoded && Number(decoded.effect) - Number(decode(model, data)[0].effect),
  };
}

function likelihood(options: any, more?: (model, data, refit) => Promise<Answers> | Answers) {
  return async ({ rows, scale = 1, more: added, keep = (model) => model }: Version): Promise<Answers> => {
    const data = asPanel(rows);
    const refit = async (changes = {}) => keep(await fit(data, { starts: 1, ...options, ...added, ...changes }, RUN));
    const model = await refit();
    return {
      ...ofSlope(model, scale),
      ...ofCubic(model),
      ...wald(model, ["g"]),
      ...(await afterTheFit(model, data, scale)),
      ...(await more?.(model, data, refit)),
    };
  };
}

function other(estimator: any, options: any, more?: (model, data, added, keep) => Promise<Answers> | Answers) {
  return async ({ rows, scale = 1, more: added, keep = (model) => model }: Version): Promise<Answers> => {
    const data = asPanel(rows);
    const model = keep(await estimator(data, { ...options, ...added }, RUN));
    return { ...ofSlope(model, scale), ...(await more?.(model, data, added, keep)) };
  };
}

const terms = `x + g + ${CUBIC}`;
const linear = { formula: `y ~ x + ${CUBIC}`, family: "gaussian" } as const;

/** Every estimator, with what can be asked after it. */
export const analyses: Record<string, (version: Version) => Promise<Answers>> = {
  "a logit with robust errors": likelihood({ formula: `b ~ ${terms}`, se: "robust" }),
  "a normal effect": likelihood({ formula: `b ~ ${terms}`, latent: "normal" }, async (model, _data, refit) => ({
    LR: testLr(model, await refit({ formula: "b ~ x + g" })).statistic,
    heterogeneity: model.tests.heterogeneity.statistic,
  })),
  "a mixture of counts": likelihood({ formula: `n ~ ${terms}`, family: "poisson", latent: "mixture", k: 2 }),
  "a chain": likelihood(
    { formula: `c ~ ${terms}`, family: "gaussian", latent: "markov", k: 2, transition: "t", initial: "g" },
    async (model, data, refit) => ({
      move: model.latent.transition[0][1],
      "move's error": model.latent.se.transition[0][1],
      diagonal: (await testDiagonal(await refit({ transition: undefined }), data, RUN)).statistic,
    }),
  ),
  "fixed effects": other(fitFixed, linear, async (model, data, added, keep) => ({
    ...ofCubic(model),
    invariance: (await testInvariance(data, { ...linear, ...added }, RUN)).statistic,
    Hausman: testHausman(model, keep(await fit(data, { ...linear, ...added, latent: "normal" }, RUN))).statistic,
  })),
  "a conditional logit": other(fitFixed, { formula: `b ~ x + ${CUBIC}`, se: "robust" }, ofCubic),
  GEE: other(fitGee, { formula: `b ~ ${terms}`, correlation: "ar1" }, (model) => ({
    ...ofCubic(model),
    ...wald(model, ["g"]),
  })),
  "a threshold model": other(fitThreshold, { formula: "b ~ x + g", errors: "exchangeable", slopes: "equal" }, (model) =>
    wald(model, ["g"]),
  ),
  selection: async (version) => {
    const options = { formula: `s ~ ${terms}`, participation: "x + z", family: "gaussian", se: "none" };
    const answers = await other(fitSelection, options)(version);
    delete answers.error;
    return answers;
  },
};
