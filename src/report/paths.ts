import { spellWave } from "../data/table/periods.js";
import type { PathSummary } from "../inference/path-summary.js";
import { type Block, labelled, wideTable } from "./layout.js";
import { formatCount, formatFixed } from "./numbers.js";

export function pathBlocks({
  method,
  nUnits,
  waves,
  period,
  switches,
  entropy,
  relativeEntropy,
}: PathSummary): Block[] {
  const share = (value: number): string => formatFixed(value, 4);
  const by = method === "viterbi" ? "the likeliest path" : "the likeliest state at each wave";
  return [
    [`Decoded states of ${formatCount(nUnits, "unit")}, by ${by}`],
    wideTable(
      ["Wave", "Units", ...waves[0].shares.map((_, c) => `State ${c + 1}`)],
      waves.map((wave) => [spellWave(wave.time, period), formatFixed(wave.nUnits, 0), ...wave.shares.map(share)]),
    ),
    labelled([
      ["No switch", share(switches[0])],
      ["One switch", share(switches[1])],
      ["Two or more", share(switches[2])],
      ["Entropy", `${formatFixed(entropy, 2)}, which is ${share(relativeEntropy)} of its maximum; 0 means certainty`],
    ]),
  ];
}
