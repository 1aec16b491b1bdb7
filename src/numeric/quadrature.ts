import { logSumExp, range } from "./arrays.js";

/** Nodes and weights for the mean of a function of a standard normal variable. The weights sum to 1. */
export interface QuadratureRule {
  nodes: Float64Array;
  logWeights: Float64Array;
}

/** The orthonormal Hermite polynomials of degrees n and n − 1 at z. */
function hermite(n: number, z: number): [number, number] {
  let previous = 0;
  let current = 1;
  for (let degree = 0; degree < n; degree++) {
    const next = (z * current - Math.sqrt(degree) * previous) / Math.sqrt(degree + 1);
    previous = current;
    current = next;
  }
  return [current, previous];
}

/** The Gauss-Hermite rule, exact for polynomials of degree below 2n. Its weights are accurate also far out. */
export function gaussHermite(n: number): QuadratureRule {
  const positive: number[] = [];
  // Roots are at least π/√(n + 1/2) apart, so steps of an eighth of that find each, near enough for Newton's method.
  const step = Math.PI / Math.sqrt(n + 0.5) / 8;
  for (let z = step / 2; positive.length < Math.floor(n / 2); z += step) {
    if (Math.sign(hermite(n, z)[0]) === Math.sign(hermite(n, z + step)[0])) continue;
    let root = z + step / 2;
    for (let iteration = 0; iteration < 12; iteration++) {
      const [value, lower] = hermite(n, root);
      root -= value / (Math.sqrt(n) * lower);
    }
    positive.push(root);
  }
  const nodes = Float64Array.from([...positive.map((z) => -z).reverse(), ...(n % 2 === 1 ? [0] : []), ...positive]);
  return { nodes, logWeights: nodes.map((z) => -Math.log(n) - 2 * Math.log(Math.abs(hermite(n, z)[1]))) };
}

/**
 * Evenly spaced nodes, weighted by the normal density. The error falls exponentially with n, and the nodes lie closer
 * than Gauss-Hermite's. The range grows slowly with n, so that refining also tests the tails.
 */
export function evenGrid(n: number): QuadratureRule {
  const reach = Math.min(Math.sqrt(1.5 * (n - 1)), 4.5 + Math.log2(n / 8) / 2);
  const nodes = Float64Array.from(range(n), (c) => (n === 1 ? 0 : reach * ((2 * c) / (n - 1) - 1)));
  const heights = nodes.map((z) => (-z * z) / 2);
  const total = logSumExp(heights);
  return { nodes, logWeights: heights.map((height) => height - total) };
}

/** A rule in several dimensions, with each node's coordinates in a row of `nodes`. Those beyond `reach` are left out. */
export function productRule(
  { nodes, logWeights }: QuadratureRule,
  dimensions: number,
  reach = Infinity,
): QuadratureRule {
  const n = nodes.length;
  const kept = range(n ** dimensions)
    .map((at) => range(dimensions).map((e) => Math.floor(at / n ** e) % n))
    .filter((places) => Math.hypot(...places.map((c) => nodes[c])) <= reach);
  const heights = Float64Array.from(kept, (places) => places.reduce((total, c) => total + logWeights[c], 0));
  const total = logSumExp(heights);
  return {
    nodes: Float64Array.from(kept.flat(), (c) => nodes[c]),
    logWeights: heights.map((height) => height - total),
  };
}

/** Nodes and weights for the mean of a function over (0, 1). */
export interface UnitRule {
  nodes: Float64Array;
  weights: Float64Array;
}

/** The Legendre polynomial of degree n at x, and its derivative. */
function legendre(n: number, x: number): [number, number] {
  let previous = 1;
  let current = x;
  for (let degree = 1; degree < n; degree++) {
    const next = ((2 * degree + 1) * x * current - degree * previous) / (degree + 1);
    previous = current;
    current = next;
  }
  return [current, (n * (previous - x * current)) / (1 - x * x)];
}

/** The Gauss-Legendre rule, exact for polynomials of degree below 2n. */
export function gaussLegendre(n: number): UnitRule {
  const roots = Float64Array.from(range(n), (i) => {
    let root = Math.cos((Math.PI * (i + 0.75)) / (n + 0.5));
    for (let iteration = 0; iteration < 8; iteration++) {
      const [value, derivative] = legendre(n, root);
      root -= value / derivative;
    }
    return root;
  });
  return {
    nodes: roots.map((x) => (1 - x) / 2),
    weights: roots.map((x) => 1 / ((1 - x * x) * legendre(n, x)[1] ** 2)),
  };
}
