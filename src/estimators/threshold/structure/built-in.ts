import type { ThresholdSample } from "../equations.js";
import type { ReducedForm } from "../moments.js";
import type { ImpliedForm, ThresholdSettings } from "../options.js";
import { type Context, unrestrictedOf } from "./context.js";
import { ErrorStructure } from "./covariances.js";
import { habitOf } from "./habit.js";
import { meanStructure } from "./means.js";
import { type GroupStructure, ParameterList, type Structure } from "./parameters.js";

function groupStructure(context: Context): GroupStructure {
  const means = context.group.equations.map((equation) => meanStructure(context, equation));
  const carry = context.settings.habit ? habitOf(context) : undefined;
  const errors = new ErrorStructure(
    context,
    means.map(({ sd }) => sd),
  );
  const form = (theta: Float64Array): ImpliedForm => {
    const implied = {
      intercepts: means.map(({ intercept }) => intercept(theta)),
      slopes: means.map(({ slopes }) => {
        const byName = Object.create(null) as Record<string, number>;
        for (const [name, slope] of slopes) byName[name] = slope(theta);
        return byName;
      }),
      thresholds: means.map(({ thresholds }) => thresholds.map((threshold) => threshold(theta))),
      covariance: errors.matrix(theta),
    };
    carry?.(implied, theta);
    return implied;
  };
  return { form, variances: (theta) => errors.variances(theta), isUnknown: (i, j) => errors.isUnknown(i, j) };
}

/** The restrictions that the options name. */
export function builtInStructure(
  sample: ThresholdSample,
  reduced: ReducedForm,
  settings: ThresholdSettings,
): Structure {
  const parameters = new ParameterList(new Set(sample.margins.map(({ model }) => model)).size > 1);
  const unrestricted = unrestrictedOf(sample, reduced);
  const groups = sample.groups.map((group) => groupStructure({ settings, sample, group, parameters, unrestricted }));
  return { parameters: parameters.list, groups };
}
