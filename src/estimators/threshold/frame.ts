import { appliesTo, LAGS } from "../../data/formula/inspect.js";
import { buildFrame } from "../../data/frame/frame.js";
import { specify, variablesIn } from "../../data/frame/parsed-request.js";
import type { Frame, FrameRequest } from "../../data/frame/types.js";
import type { Panel } from "../../data/panel/panel.js";
import type { ResponseModel } from "../../glm/families.js";
import { responseModels, responseOptions, responseRequest } from "../../model/response-options.js";
import { PanelmixError } from "../../numeric/errors.js";
import { baseRequest } from "../../result/frame-request.js";
import type { ThresholdSettings } from "./options.js";

/** Whether the response's latent scale is a convention, rather than that of the data. */
export function isCategorical({ family }: ResponseModel): boolean {
  return family === "binomial" || family === "ordinal";
}

/** Whether a categorical response's error variance may differ between waves. */
export function hasFreeScale(model: ResponseModel, { slopes, thresholds }: ThresholdSettings): boolean {
  if (!isCategorical(model)) return false;
  return slopes === "proportional" || (slopes === "free" && thresholds === "equal" && model.levels!.length > 2);
}

function frameRequest(settings: ThresholdSettings): FrameRequest {
  const { errors, habit = false, firstWave } = settings;
  const plain: FrameRequest = {
    ...baseRequest(settings, responseOptions(settings).map(responseRequest)),
    forceIntercept: true,
    namesWaves: true,
    dynamic: habit || errors.endsWith("ar1"),
  };
  const { main, responseKeys } = specify(plain);
  const lag = variablesIn(main).find(({ expression }) => appliesTo(expression, LAGS, responseKeys));
  if (lag && habit) {
    const message = `Option habit lags the latent response, and has no reduced form beside ${lag.name}. Remove one of them.`;
    throw new PanelmixError("inapplicable-option", message);
  }
  if (firstWave === undefined) return plain;
  if (lag) return { ...plain, initialConditions: "joint", firstWave };
  return { ...plain, sides: { firstWave: { terms: firstWave, scope: "first" } } };
}

export function thresholdFrame(data: Panel, settings: ThresholdSettings): { frame: Frame; responses: ResponseModel[] } {
  const frame = buildFrame(data, frameRequest(settings));
  const responses = responseModels(settings, frame).map((model): ResponseModel => {
    return isCategorical(model) ? { ...model, link: "probit" } : model;
  });
  const rescaled = responses.some(
    (model) => hasFreeScale(model, settings) || (settings.structure && isCategorical(model)),
  );
  if ((frame.main.offset || frame.sides.firstWave?.offset) && (settings.habit || rescaled)) {
    const message = "An offset has no fixed slope in the reduced form under habit or a free scale. Make it a term.";
    throw new PanelmixError("bad-formula", message);
  }
  return { frame, responses };
}
