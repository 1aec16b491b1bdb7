import type { Method } from "../em/maximise.js";
import type { StartResult } from "../model/latent.js";
import type { SearchContext, Start } from "../model/structure.js";
import type { Ascent } from "../numeric/optimise.js";
import { ascendAll } from "./jobs.js";

/** One start, and how far it has come. */
export interface Run extends Start {
  /** Null before it has run, and if it failed. */
  ascent: Ascent | null;
  finished: boolean;
}

export function newRun({ origin, theta }: Start): Run {
  return { origin, theta, ascent: null, finished: false };
}

export function logLikOf({ ascent }: Run): number {
  return ascent?.value ?? -Infinity;
}

export function ranked(runs: Run[]): Run[] {
  return runs.filter(({ ascent }) => ascent).sort((a, b) => logLikOf(b) - logLikOf(a));
}

export function startResults(runs: Run[]): StartResult[] {
  return runs.map(({ origin, ascent, finished }) => ({ origin, logLik: ascent?.value ?? null, finished }));
}

/** Log-likelihoods closer than this belong to the same maximum. */
export const SAME_MAXIMUM = 0.01;
/** EM iterations before the first quasi-Newton step. */
const WARM_UP = 1;
/** The iterations that every start gets, and those that the better ones get after that. */
const STAGE_ITERATIONS = [12, 25];
/** The scaled gradient at which maxima can be told apart. */
const ROUGH = 1e-4;

/** Runs starts of one model side by side, and spends the most on those that lead. */
export class Multistart {
  passes = 0;

  constructor(
    private readonly context: SearchContext,
    private readonly k: number,
    private readonly title = `k = ${k}`,
  ) {}

  private get method(): Method {
    return this.context.settings.method;
  }

  private async advance(runs: Run[], limits: Partial<Method>, stage: string): Promise<void> {
    const { k } = this;
    const { spec } = this.context.problem;
    const method = { ...this.method, ...limits };
    const tasks = runs.map(({ theta, ascent, finished }) => ({
      spec,
      k,
      theta: ascent?.theta ?? theta,
      method: {
        ...method,
        maxIterations: Math.min(method.maxIterations, this.method.maxIterations - (ascent?.iterations ?? 0)),
      },
      warmStart: ascent ? { curvature: finished ? ascent.curvature : undefined } : { warmUp: k === 1 ? 0 : WARM_UP },
    }));
    const results = await ascendAll(this.context, tasks, `${this.title}: ${stage}`);
    results.forEach(({ ascent, passes }, at) => {
      const before = runs[at].ascent?.iterations ?? 0;
      runs[at].ascent = ascent && { ...ascent, iterations: before + ascent.iterations };
      runs[at].finished = ascent?.converged ?? false;
      this.passes += passes;
    });
  }

  /** Runs all briefly, then the leaders until their maxima can be compared. */
  async run(runs: Run[]): Promise<void> {
    const tolerance = Math.max(ROUGH, this.method.tolerance);
    if (runs.length <= 3) return this.advance(runs, { tolerance }, "maximising");
    const slowness = this.method.algorithm === "em" ? 5 : 1;
    const running = (share: number, least: number): Run[] =>
      ranked(runs)
        .slice(0, Math.max(least, Math.ceil(share * runs.length)))
        .filter(({ finished }) => !finished);
    await this.advance(runs, { tolerance, maxIterations: STAGE_ITERATIONS[0] * slowness }, "trying starts");
    await this.advance(
      running(0.4, 4),
      { tolerance, maxIterations: STAGE_ITERATIONS[1] * slowness },
      "following the better starts",
    );
    await this.advance(running(0.1, 3), { tolerance }, "finishing the best starts");
  }

  /** If no run has reached a smaller model's log-likelihood, adds one that starts from that model. */
  async ensureAbove(runs: Run[], logLik: number, embedded: () => Float64Array): Promise<void> {
    if (runs.some((each) => logLikOf(each) >= logLik)) return;
    runs.push(newRun({ origin: "repeated state", theta: embedded() }));
    await this.run(runs.slice(-1));
  }

  /** Runs one start to the full tolerance. */
  async complete(leader: Run): Promise<void> {
    await this.advance([leader], {}, "converging");
  }
}
