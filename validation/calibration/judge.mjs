// Runs a design's samples, and holds their rates against the limits.
// A design is { name, healthy, samples, run(draws) }. `run` draws one sample, and returns its outcomes by name.
import { PanelmixError } from "panelmix";
import { createDraws, percent } from "../tools.mjs";

export const LEAST_SAMPLES = 500;
const LIMITS = { size: [0.025, 0.08], coverage: [0.92, 0.98] };
const MOST_WARNED = 0.05;
/** Where warnings leave fewer fits than this, their rate fails only if it is three simulation errors beyond a limit. */
const ENOUGH_FITS = 400;
const Z = 1.959963984540054;

export const RUN = { threads: 1 };

const isWarned = (results) => results.some(({ warnings }) => warnings.length > 0);

/** The outcome of a test of a true null. Give also the fits that it came from, whose warnings count. */
export function rejects(test, ...fits) {
  return { kind: "size", hit: test.pValue < 0.05, warned: isWarned([test, ...fits]) };
}

/** The outcome of a 95% interval: [lower, upper], or { estimate, se }. One that is withheld counts as warned of. */
export function covers(interval, truth, ...results) {
  const { estimate, se } = interval ?? {};
  const [lower, upper] = Array.isArray(interval) ? interval : se ? [estimate - Z * se, estimate + Z * se] : [];
  return { kind: "coverage", hit: lower <= truth && truth <= upper, warned: lower === undefined || isWarned(results) };
}

export const coefficient = ({ coefficients }, name) => coefficients.find((each) => each.name === name);

const seedOf = (name, sample) =>
  [...name].reduce((hash, letter) => (Math.imul(hash, 31) + letter.charCodeAt(0)) | 0, 0) + sample;

/** A sample that the package refuses is null. */
export async function runSamples({ name, run }, from, to) {
  const outcomes = [];
  for (let sample = from; sample < to; sample++) {
    try {
      outcomes.push(await run(createDraws(seedOf(name, sample))));
    } catch (error) {
      if (!(error instanceof PanelmixError)) throw new Error(`${name}, sample ${sample}`, { cause: error });
      outcomes.push(null);
    }
  }
  return outcomes;
}

/** A row of the table for each of a design's measures, with its faults. A refusal counts as a warning. */
export function judge({ name, healthy }, samples) {
  const measures = [...new Set(samples.flatMap((sample) => Object.keys(sample ?? {})))];
  return (measures.length > 0 ? measures : ["refused"]).map((measure) => {
    const made = samples.flatMap((sample) => sample?.[measure] ?? []);
    const quiet = made.filter(({ warned }) => !warned);
    const rateOf = (some) => some.filter(({ hit }) => hit).length / some.length;
    const [low, high] = LIMITS[made[0]?.kind ?? "size"];
    const slack = (limit) => (quiet.length < ENOUGH_FITS ? 3 * Math.sqrt((limit * (1 - limit)) / quiet.length) : 0);
    const warned = 1 - quiet.length / samples.length;
    const rate = rateOf(quiet);
    const faults = [
      (rate < low - slack(low) || rate > high + slack(high)) && `${percent(rate)} of ${quiet.length} unwarned fits`,
      healthy && !(warned < MOST_WARNED) && `${percent(warned)} are warned of in a healthy design`,
    ];
    const shown = (some) => (some.length > 0 ? percent(rateOf(some)) : "-");
    return {
      row: {
        Design: healthy ? name : `${name} †`,
        Measure: `${measure}${made[0] ? `: ${made[0].kind}` : ""}`,
        Samples: samples.length,
        Warned: percent(warned),
        Unwarned: shown(quiet),
        All: shown(made),
      },
      faults: faults.filter(Boolean).map((fault) => `${name}, ${measure}: ${fault}`),
    };
  });
}
