import { LOG_ROOT_TWO_PI, logistic, normalCdf, normalQuantile } from "../../numeric/special.js";
import type { ResponseForm } from "../family.js";
import { ExtremeRanges } from "./cloglog.js";
import { LogisticTails } from "./logit.js";
import { NormalRanges } from "./probit.js";
import type { Ranges, Tails } from "./tails.js";

export type LinkName = NonNullable<ResponseForm["link"]>;

/** The distribution F of a latent response's error. */
export interface Link {
  readonly variance: number;
  /** F(x). */
  below(x: number): number;
  /** 1 − F(x), with relative accuracy. */
  above(x: number): number;
  /** F′(x), given F(x) and 1 − F(x). */
  density(x: number, below: number, above: number): number;
  /** The x at which F(x) has this logit. */
  fromLogit(logit: number): number;
  /** New tails on the log scale. */
  logTails(): Tails;
}

export const links: Record<LinkName, Link> = {
  logit: {
    variance: Math.PI ** 2 / 3,
    below: logistic,
    above: (x) => logistic(-x),
    density: (_, below, above) => below * above,
    fromLogit: (logit) => logit,
    logTails: () => new LogisticTails(),
  },
  probit: {
    variance: 1,
    below: normalCdf,
    above: (x) => normalCdf(-x),
    density: (x) => Math.exp(-(x * x) / 2 - LOG_ROOT_TWO_PI),
    fromLogit: (logit) => -Math.sign(logit) * normalQuantile(logistic(-Math.abs(logit))),
    logTails: () => new NormalRanges(true),
  },
  cloglog: {
    variance: Math.PI ** 2 / 6,
    below: (x) => -Math.expm1(-Math.exp(x)),
    above: (x) => Math.exp(-Math.exp(x)),
    density: (x) => Math.exp(x - Math.exp(x)),
    fromLogit: (logit) => Math.log(Math.log1p(Math.exp(logit))),
    logTails: () => new ExtremeRanges(),
  },
};

/** New ranges for a kernel. A probit meets the floor only beyond ±30, so it is spared a `log` per cell. */
export function createRanges(link: Exclude<LinkName, "logit">): Ranges {
  return link === "probit" ? new NormalRanges(false) : new ExtremeRanges();
}
