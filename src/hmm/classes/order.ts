import { ascending, classesOf, masses, pack, type States, unpack } from "../../mixture/states.js";
import type { ModelAt } from "../../model/compose.js";
import { range, sum } from "../../numeric/arrays.js";
import { chainForm } from "../options.js";

/** Each class's mass and probabilities at the centre of the covariates. */
function profiles(classes: NonNullable<States["classes"]>): number[][] {
  const shares = masses({ initial: classes.map(({ mass }) => mass) });
  return classes.map(({ initial, transition }, g) => [
    shares[g],
    ...[initial, ...(transition ?? [])].flatMap((logits) => masses({ initial: logits })),
  ]);
}

/** The order that lies nearest to some wanted profiles, by swaps for as long as one helps. */
function nearest(own: number[][], wanted: number[][]): number[] {
  const distance = (order: number[]): number =>
    sum(order.flatMap((g, at) => own[g].map((p, j) => (p - wanted[at][j]) ** 2)));
  for (let order = range(own.length); ;) {
    const swaps = order.flatMap((_, g) => range(g).map((h) => order.with(g, order[h]).with(h, order[g])));
    const better = swaps.find((each) => distance(each) < distance(order) - 1e-9);
    if (!better) return order;
    order = better;
  }
}

/** Numbers the classes that move by falling mass, or to lie nearest those of `target`. Any stayers remain the last. */
export function orderClasses({ model, theta }: ModelAt, target?: Float64Array): Float64Array {
  if (!classesOf(model)) return theta;
  const states = unpack(model, theta);
  const classes = states.classes!;
  const movers = classes.length - Number(chainForm(model.variant.spec).stayers);
  const own = profiles(classes).slice(0, movers);
  const order = target ? nearest(own, profiles(unpack(model, target).classes!)) : ascending(own.map(([mass]) => -mass));
  if (order.every((g, at) => g === at)) return theta;
  return pack(model, { ...states, classes: classes.map((each, g) => classes[order[g]] ?? each) });
}
