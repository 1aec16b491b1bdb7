import { PanelmixError, type Warning } from "../../../numeric/errors.js";
import { callsAny } from "../../formula/expression.js";
import type { Panel } from "../../panel/panel.js";
import { skipping } from "../../panel/waves.js";
import { listLabels, tellOwnOrder } from "../../table/labels.js";
import type { Specification } from "../parsed-request.js";

const BY_OBSERVATION = "Option steps observation makes each of a unit's rows follow the one before.";

/** Whether it matters which of a unit's rows comes first. */
function followsUnits({ request, responses, requirements, isDynamic }: Specification): boolean {
  if (isDynamic || request.sequential || responses.some((response) => response.request.absorbing !== undefined))
    return true;
  return requirements.some(({ variable }) => callsAny(variable.expression, ["first"]));
}

/** Warns of waves that only the alphabet has put in order. */
export function guessedWaveOrder({ time, waves, hasWaveOrder }: Panel): Warning[] {
  if (hasWaveOrder || tellOwnOrder(waves)) return [];
  const message = `The waves of ${time} are taken in alphabetical order: ${listLabels(waves, 12)}. If that is not their order in time, all that follows from it is wrong. Option waveOrder gives the true one.`;
  return [{ code: "guessed-order", message }];
}

function ownTimes(data: Panel): Warning[] {
  const { meanSteps, isSparse, areOwnTimes } = skipping(data, data.wave, data.waves);
  if (!isSparse) return [];
  const found = `A unit's rows lie ${meanSteps.toFixed(1)} of the ${data.waves.length} waves of ${data.time} apart on average`;
  if (areOwnTimes) {
    const message = `Units are seen at times of their own. ${found}, so the model would step through everybody else's times. ${BY_OBSERVATION} Or group the times into common waves.`;
    throw new PanelmixError("own-times", message);
  }
  const message = `${found}, and a lag or a move is over one wave, not from one row to the next. ${BY_OBSERVATION}`;
  return [{ code: "own-times", message }];
}

/** Refuses a new fit that these times cannot bear, and warns where they may mislead it. */
export function checkTiming(data: Panel, specification: Specification): Warning[] {
  if (!followsUnits(specification)) return [];
  if (data.standIns?.includes("time")) {
    const needed = data.standIns.includes("id")
      ? "Option time names the wave's column, and for several units give the id too."
      : "Option time names the wave's column.";
    throw new PanelmixError("time-needed", `This model follows units through time, but no time was given. ${needed}`);
  }
  const { stepsByWave, request } = specification;
  return [
    ...guessedWaveOrder(data),
    ...(stepsByWave || (request.sequential && request.steps === "wave") ? ownTimes(data) : []),
  ];
}
