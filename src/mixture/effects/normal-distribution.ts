import type { ModelAt } from "../../model/compose.js";
import type { LatentDistribution, WeightedNodes } from "../../model/latent-distribution.js";
import type { RowModel } from "../../model/row-model.js";
import { logSumExp, range } from "../../numeric/arrays.js";
import { dot, multiply, plus } from "../../numeric/linear.js";
import { gaussHermite, productRule, type QuadratureRule } from "../../numeric/quadrature.js";
import type { Random } from "../../numeric/random.js";
import { rootOfMatrix } from "../../result/covariance-root.js";
import { drift } from "./kalman.js";
import { EffectAxes } from "./values.js";

/** An inner state, and the standard effects. */
export interface LayerValue {
  state: number;
  effects: Float64Array;
}

/** One state's probability, and the mean and covariance of the effects in it. */
interface Component {
  logWeight: number;
  mean: Float64Array;
  covariance: Float64Array;
}

interface Setting {
  at: ModelAt;
  axes: EffectAxes;
  /** Whether the last effect is an AR(1), which the bare model's two states span. */
  drifts: boolean;
  rule: QuadratureRule;
}

/** What normal responses say of normal effects, which is a normal distribution in each state of a mixture. */
export class NormalDistribution implements LatentDistribution<LayerValue> {
  private constructor(
    private readonly setting: Setting,
    private readonly components: Component[],
  ) {}

  static priors(at: ModelAt): (initial: Float64Array) => NormalDistribution {
    const axes = new EffectAxes(at);
    const drifts = at.model.process.transition !== null;
    const d = axes.dimensions + Number(drifts);
    // Means are linear in the effects. More nodes than one serve only the paths of a forecast.
    const setting = { at, axes, drifts, rule: productRule(gaussHermite(3), d) };
    const standard = {
      mean: new Float64Array(d),
      covariance: new Float64Array(d * d).map((_, e) => Number(e % (d + 1) === 0)),
    };
    return (initial) =>
      new NormalDistribution(
        setting,
        Array.from(drifts ? [1] : initial, (mass) => ({ logWeight: Math.log(mass), ...standard })),
      );
  }

  next(rows: RowModel, position: number): NormalDistribution {
    if (!this.setting.drifts) return this;
    const [rho, innovation] = rows.transition(position)!;
    const [{ mean, covariance: before }] = this.components;
    const [d, covariance] = [mean.length, before.slice()];
    drift(covariance, -1, 0, d, rho);
    covariance[d * d - 1] += innovation;
    return new NormalDistribution(this.setting, [
      { logWeight: 0, mean: mean.with(d - 1, rho * mean[d - 1]), covariance },
    ]);
  }

  given(rows: RowModel): NormalDistribution | null {
    const { families, places } = this.setting.at.model.measurement;
    const components = this.components.map((component, state) => {
      const d = component.mean.length;
      const predictorsAt = (axis: number): Float64Array =>
        this.predictors(rows, { state, effects: new Float64Array(d).map((_, e) => Number(e === axis)) }).slice();
      const [origin, ...moved] = range(d + 1).map((node) => predictorsAt(node - 1));
      return families.reduce(({ logWeight, mean, covariance }, { centre, spread, scale }, h) => {
        const { predictor: j, column } = places[h];
        if (Number.isNaN(rows.data[column])) return { logWeight, mean, covariance };
        const slopes = moved.map((predictors) => predictors[j] - origin[j]);
        const gain = multiply(covariance, slopes);
        const variance = dot(slopes, gain) + Math.exp(2 * scale!.logSd(origin[j + 1]));
        const residual = (rows.data[column] - centre) / spread - origin[j] - dot(slopes, mean);
        return {
          logWeight: logWeight - (Math.log(variance) + residual ** 2 / variance) / 2,
          mean: plus(mean, gain, residual / variance),
          covariance: covariance.map((value, at) => value - (gain[at % d] * gain[Math.floor(at / d)]) / variance),
        };
      }, component);
    });
    const total = logSumExp(components.map(({ logWeight }) => logWeight));
    if (!Number.isFinite(total)) return null;
    return new NormalDistribution(
      this.setting,
      components.map((each) => ({ ...each, logWeight: each.logWeight - total })),
    );
  }

  nodes(): WeightedNodes<LayerValue> {
    const { nodes, logWeights } = this.setting.rule;
    const values = this.components.flatMap(({ mean, covariance }, state) => {
      const d = mean.length;
      const root = rootOfMatrix(covariance, d);
      return range(logWeights.length).map((g) => ({
        state,
        effects: mean.map((value, e) => value + dot(root[e], nodes.subarray(g * d))),
      }));
    });
    const weights = Float64Array.from(values, ({ state }, at) =>
      Math.exp(this.components[state].logWeight + logWeights[at % logWeights.length]),
    );
    return { values, weights };
  }

  predictors(rows: RowModel, { state, effects }: LayerValue): Float64Array {
    const { axes, drifts } = this.setting;
    return axes.addTo(
      drifts ? rows.predictorsBetween(0, 1, (effects.at(-1)! + 1) / 2) : rows.predictors(state),
      rows,
      effects,
    );
  }

  drawNext({ state, effects }: LayerValue, random: Random, rows: RowModel, position: number): LayerValue {
    if (!this.setting.drifts) return { state, effects };
    const [rho, innovation] = rows.transition(position)!;
    return { state, effects: effects.with(-1, rho * effects.at(-1)! + Math.sqrt(innovation) * random.normal()) };
  }
}
