import { responseNames } from "../../data/formula/parse.js";
import { dynamics } from "../../data/frame/dynamics/initial-conditions.js";
import { buildFrame } from "../../data/frame/frame.js";
import type { Frame } from "../../data/frame/types.js";
import { checkPanel, type Panel } from "../../data/panel/panel.js";
import { responseOptions, responseRequest } from "../../model/response-options.js";
import { PanelmixError } from "../../numeric/errors.js";
import { checkSampling } from "../../result/option-rules.js";
import type { FixedOptions } from "./options.js";

function checkCombination(options: FixedOptions): void {
  const { formula, method = "conditional", family = "binomial", link } = options;
  const refuse = (message: string): never => {
    throw new PanelmixError("inapplicable-option", message);
  };
  if (responseNames(formula).length > 1)
    throw new PanelmixError("bad-formula", "Fixed effects take one response. Fit each response by itself.");
  checkSampling(options);
  const hasIntercepts = method === "ml" || method === "corrected";
  if (hasIntercepts && family !== "binomial")
    refuse(`Option method ${method} is for a binary response. For the family ${family}, use conditional or pairwise.`);
  if (link === "probit" && !hasIntercepts) {
    const remedy = family === "binomial" ? "Use the method corrected, or the link logit." : "Remove it.";
    refuse(`Option link probit has no conditional likelihood. ${remedy}`);
  }
}

/** The rows and columns of a model that fixed effects can estimate. */
export function fixedFrame(data: Panel, options: FixedOptions): Frame {
  checkPanel(data);
  checkCombination(options);
  const { formula, steps = "wave", weights, weightType, cluster } = options;
  const responses = responseOptions(options).map(responseRequest);
  const request = { formula, responses, sides: {}, steps, weights, weightType, cluster };
  const frame = buildFrame(data, { ...request, forceIntercept: true, dynamic: false });
  if (dynamics(frame).lagsResponse) {
    throw new PanelmixError(
      "lagged-response",
      "Fixed effects need strictly exogenous covariates, and a lagged response is not: its estimate would be biased " +
        "however many units there are. Remove it, or use fit with latent normal or mixture and initialConditions " +
        "conditional or joint.",
    );
  }
  return frame;
}
