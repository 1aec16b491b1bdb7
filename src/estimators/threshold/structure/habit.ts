import { PanelmixError } from "../../../numeric/errors.js";
import type { WaveEquation } from "../equations.js";
import type { ImpliedForm } from "../options.js";
import { type Context, ownerOf } from "./context.js";
import type { ParameterFunction } from "./parameters.js";

/** γ of Arminger (1992, eq. 35), the slope of the previous wave's latent response. */
export function persistenceOf(context: Context, { model }: WaveEquation): ParameterFunction {
  const label = { part: "habit", response: model.name, term: "persistence", group: ownerOf(context, "slopes") };
  return context.parameters.declare(label, 0.3);
}

/**
 * Turns structural equations into the reduced form in place: (I − B)⁻¹ of Arminger (1992, eq. 42), by forward
 * substitution.
 */
export function habitOf(context: Context): (form: Required<ImpliedForm>, theta: Float64Array) => void {
  const { equations } = context.group;
  const links = equations.flatMap((equation, to) => {
    if (equation.initial) return [];
    const from = equations.findIndex(
      ({ model, position }) => model === equation.model && position === equation.position - 1,
    );
    if (from >= 0) return [{ from, to, persistence: persistenceOf(context, equation) }];
    const message = `Option habit needs every wave in turn, but ${equation.name} has no wave just before it. Keep consecutive waves with where.`;
    throw new PanelmixError("missing-wave", message);
  });
  return ({ intercepts, slopes, covariance }, theta) => {
    for (const { from, to, persistence } of links) {
      const gamma = persistence(theta);
      intercepts[to] += gamma * intercepts[from];
      for (const [name, slope] of Object.entries(slopes[from]))
        slopes[to][name] = (slopes[to][name] ?? 0) + gamma * slope;
      covariance[to] = covariance[to].map((value, j) => value + gamma * covariance[from][j]);
      for (const row of covariance) row[to] += gamma * row[from];
    }
  };
}
