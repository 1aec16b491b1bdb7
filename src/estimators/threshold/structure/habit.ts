import { PanelmixError } from "../../../numeric/errors.js";
import type { WaveEquation } from "../equations.js";
import type { ImpliedForm } from "../options.js";
import { type Context, ownerOf } from "./context.js";
import type { ParameterFunction, ThresholdLabel } from "./parameters.js";

/** γ of Arminger (1992, eq. 35), the slope of the previous wave's latent response. */
export function persistenceOf(context: Context, equation: WaveEquation): ParameterFunction {
  return context.parameters.declare(persistenceLabel(context, equation), 0.3);
}

function persistenceLabel(context: Context, { model }: WaveEquation): Omit<ThresholdLabel, "name"> {
  return { part: "habit", response: model.name, term: "persistence", group: ownerOf(context, "slopes") };
}

function previousOf({ group }: Context, equation: WaveEquation): number {
  return group.equations.findIndex(
    ({ model, position }) => model === equation.model && position === equation.position - 1,
  );
}

/** The previous wave's latent response is measured from its unrestricted mean, as a covariate is from its own. */
function originOf({ group, unrestricted }: Context, from: number): number {
  return unrestricted[group.equations[from].index].intercept;
}

/** What habit adds to an equation's intercept at that mean. */
export function habitShift(context: Context, equation: WaveEquation): ParameterFunction {
  const from = context.settings.habit && !equation.initial ? previousOf(context, equation) : -1;
  if (from < 0) return () => 0;
  const [persistence, origin] = [context.parameters.find(persistenceLabel(context, equation)), originOf(context, from)];
  return (theta) => persistence(theta) * origin;
}

/**
 * Turns structural equations into the reduced form in place: (I − B)⁻¹ of Arminger (1992, eq. 42), by forward
 * substitution.
 */
export function habitOf(context: Context): (form: Required<ImpliedForm>, theta: Float64Array) => void {
  const { equations } = context.group;
  const links = equations.flatMap((equation, to) => {
    if (equation.initial) return [];
    const from = previousOf(context, equation);
    if (from >= 0)
      return [{ from, to, origin: originOf(context, from), persistence: persistenceOf(context, equation) }];
    const message = `Option habit needs every wave in turn, but ${equation.name} has no wave just before it. Keep consecutive waves with where.`;
    throw new PanelmixError("missing-wave", message);
  });
  return ({ intercepts, slopes, covariance }, theta) => {
    for (const { from, to, origin, persistence } of links) {
      const gamma = persistence(theta);
      intercepts[to] += gamma * (intercepts[from] - origin);
      for (const [name, slope] of Object.entries(slopes[from]))
        slopes[to][name] = (slopes[to][name] ?? 0) + gamma * slope;
      covariance[to] = covariance[to].map((value, j) => value + gamma * covariance[from][j]);
      for (const row of covariance) row[to] += gamma * row[from];
    }
  };
}
