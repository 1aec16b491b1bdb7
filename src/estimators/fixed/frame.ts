import { responseNames } from "../../data/formula/parse.js";
import { dynamics } from "../../data/frame/dynamics/initial-conditions.js";
import { buildFrame } from "../../data/frame/frame.js";
import type { Frame } from "../../data/frame/types.js";
import { checkPanel, type Panel } from "../../data/panel/panel.js";
import { responseOptions, responseRequest } from "../../model/response-options.js";
import { refuse } from "../../numeric/errors.js";
import { baseRequest } from "../../result/frame-request.js";
import { checkSampling } from "../../result/sampling.js";
import { fixedFamily } from "./families.js";
import { estimatesIntercepts, type FixedOptions } from "./options.js";

function checkCombination(options: FixedOptions): void {
  const { formula, method = "conditional", family = "binomial", link } = options;
  const { allowsIntercepts } = fixedFamily(options);
  if (responseNames(formula).length > 1)
    refuse("bad-formula", "Fixed effects take one response. Fit each response by itself.");
  checkSampling(options);
  const hasIntercepts = estimatesIntercepts(method);
  if (hasIntercepts && !allowsIntercepts)
    refuse(
      "inapplicable-option",
      `Option method ${method} is for a binary response. For the family ${family}, use conditional or pairwise.`,
    );
  if (link === "probit" && !hasIntercepts) {
    const remedy = allowsIntercepts ? "Use the method corrected, or the link logit." : "Remove it.";
    refuse("inapplicable-option", `Option link probit has no conditional likelihood. ${remedy}`);
  }
}

/** The rows and columns of a model that fixed effects can estimate. */
export function fixedFrame(data: Panel, options: FixedOptions): Frame {
  checkPanel(data);
  checkCombination(options);
  const request = baseRequest(options, responseOptions(options).map(responseRequest));
  const frame = buildFrame(data, { ...request, forceIntercept: true, sequential: options.method === "pairwise" });
  if (dynamics(frame).lagsResponse) {
    refuse(
      "lagged-response",
      "Fixed effects need strictly exogenous covariates, and a lagged response is not: its estimate would be biased " +
        "however many units there are. Remove it, or use fit with latent normal or mixture and initialConditions " +
        "conditional or joint.",
    );
  }
  return frame;
}
