import type { Method } from "../em/maximise.js";
import type { Ascent } from "../numeric/optimise.js";
import type { Runner } from "../numeric/runner.js";
import { climbAll } from "./climb-job.js";
import type { Problem } from "./problem.js";
import type { StartResult } from "./result.js";
import type { Specification } from "./specification.js";

/** One start, and how far it has come. */
export interface Entrant {
  origin: string;
  theta: Float64Array;
  /** Null before it has run, and if it failed. */
  ascent: Ascent | null;
  finished: boolean;
}

export function entrant(origin: string, theta: Float64Array): Entrant {
  return { origin, theta, ascent: null, finished: false };
}

export function logLikOf({ ascent }: Entrant): number {
  return ascent?.value ?? -Infinity;
}

export function ranked(entrants: Entrant[]): Entrant[] {
  return entrants.filter(({ ascent }) => ascent).sort((a, b) => logLikOf(b) - logLikOf(a));
}

export function startResults(entrants: Entrant[]): StartResult[] {
  return entrants.map(({ origin, ascent, finished }) => ({ origin, logLik: ascent?.value ?? null, finished }));
}

/** EM iterations before the first quasi-Newton step. */
const WARM_UP = 1;
/** The iterations that every start gets, and those that the better ones get after that. */
const HEATS = [12, 25];
/** The scaled gradient at which maxima can be told apart. */
const ROUGH = 1e-4;

/** Runs starts of one model side by side, and spends the most on those that lead. */
export class Race {
  passes = 0;

  constructor(
    private readonly problem: Problem,
    private readonly spec: Specification,
    private readonly k: number,
    private readonly method: Method,
    private readonly runner: Runner,
    private readonly title = `k = ${k}`,
  ) {}

  private async advance(entrants: Entrant[], limits: Partial<Method>, stage: string): Promise<void> {
    const { problem, spec, k } = this;
    const method = { ...this.method, ...limits };
    const tasks = entrants.map(({ theta, ascent, finished }) => ({
      spec,
      k,
      theta: ascent?.theta ?? theta,
      method: {
        ...method,
        maxIterations: Math.min(method.maxIterations, this.method.maxIterations - (ascent?.iterations ?? 0)),
      },
      opening: ascent ? { curvature: finished ? ascent.curvature : undefined } : { warmUp: k === 1 ? 0 : WARM_UP },
    }));
    const results = await climbAll(problem, tasks, this.runner, `${this.title}: ${stage}`);
    results.forEach(({ ascent, passes }, at) => {
      const before = entrants[at].ascent?.iterations ?? 0;
      entrants[at].ascent = ascent && { ...ascent, iterations: before + ascent.iterations };
      entrants[at].finished = ascent?.converged ?? false;
      this.passes += passes;
    });
  }

  /** Runs all briefly, then the leaders until their maxima can be compared. */
  async run(entrants: Entrant[]): Promise<void> {
    const tolerance = Math.max(ROUGH, this.method.tolerance);
    if (entrants.length <= 3) return this.advance(entrants, { tolerance }, "climbing");
    const slowness = this.method.algorithm === "em" ? 5 : 1;
    const running = (share: number, least: number): Entrant[] =>
      ranked(entrants)
        .slice(0, Math.max(least, Math.ceil(share * entrants.length)))
        .filter(({ finished }) => !finished);
    await this.advance(entrants, { tolerance, maxIterations: HEATS[0] * slowness }, "trying starts");
    await this.advance(
      running(0.4, 4),
      { tolerance, maxIterations: HEATS[1] * slowness },
      "following the better starts",
    );
    await this.advance(running(0.1, 3), { tolerance }, "finishing the best starts");
  }

  /** Runs one start to the full tolerance. */
  async complete(leader: Entrant): Promise<void> {
    await this.advance([leader], {}, "converging");
  }
}
