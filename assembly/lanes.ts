// A vector is two doubles. Arrays are addresses, and each is followed by slack, so that a load may run past its end.
// What such a lane holds is never stored. Strides count numbers, unless they are of type usize, which counts bytes.

// @inline
export function bytes(count: i32): usize {
  return (count as usize) << 3;
}

// @inline
export function at(array: usize, i: i32): usize {
  return array + bytes(i);
}

// @inline
export function number(array: usize, i: i32): f64 {
  return load<f64>(at(array, i));
}

// @inline
export function setNumber(array: usize, i: i32, value: f64): void {
  store<f64>(at(array, i), value);
}

// @inline
export function addNumber(array: usize, i: i32, value: f64): void {
  setNumber(array, i, number(array, i) + value);
}

// @inline
export function integer(array: usize, i: i32): i32 {
  return load<i32>(array + ((i as usize) << 2));
}

// @inline
export function setInteger(array: usize, i: i32, value: i32): void {
  store<i32>(array + ((i as usize) << 2), value);
}

/** The least even number from `count` up. */
// @inline
export function even(count: i32): i32 {
  return (count + 1) & ~1;
}

/** The numbers i and i + 1. */
// @inline
export function pair(array: usize, i: i32): v128 {
  return v128.load(at(array, i));
}

// @inline
export function setPair(array: usize, i: i32, value: v128): void {
  v128.store(at(array, i), value);
}

// @inline
export function addPair(array: usize, i: i32, value: v128): void {
  setPair(array, i, add(pair(array, i), value));
}

/** Those of the numbers i and i + 1 that lie before `end`, and else 0. */
// @inline
export function within(array: usize, i: i32, end: i32): v128 {
  return i + 1 < end ? pair(array, i) : v128.load64_zero(at(array, i));
}

// @inline
export function setWithin(array: usize, i: i32, end: i32, value: v128): void {
  if (i + 1 < end) setPair(array, i, value);
  else v128.store64_lane(at(array, i), value, 0);
}

// @inline
export function addWithin(array: usize, i: i32, end: i32, value: v128): void {
  if (i + 1 < end) addPair(array, i, value);
  else addNumber(array, i, first(value));
}

/** Number i in both lanes. */
// @inline
export function both(array: usize, i: i32): v128 {
  return v128.load64_splat(at(array, i));
}

// @inline
export function gather(one: usize, other: usize): v128 {
  return v128.load64_lane(other, v128.load64_zero(one), 1);
}

// @inline
export function splat(value: f64): v128 {
  return f64x2.splat(value);
}

// @inline
export function first(value: v128): f64 {
  return f64x2.extract_lane(value, 0);
}

// @inline
export function second(value: v128): f64 {
  return f64x2.extract_lane(value, 1);
}

// @inline
export function total(value: v128): f64 {
  return first(value) + second(value);
}

/** A mask for `choose`, from a condition on both lanes. */
// @inline
export function when(condition: bool): v128 {
  return i32x4.splat(-(condition as i32));
}

// @inline
export function choose(mask: v128, yes: v128, no: v128): v128 {
  return v128.bitselect(yes, no, mask);
}

// @inline
export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

// @inline
export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

// @inline
export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

// @inline
export function div(a: v128, b: v128): v128 {
  return f64x2.div(a, b);
}

/** sum + ab, rounded twice: a fused operation would differ between machines. */
// @inline
export function plus(sum: v128, a: v128, b: v128): v128 {
  return add(sum, mul(a, b));
}

/** The larger of x and a limit. NaN stays NaN. */
// @inline
export function atLeast(x: v128, limit: v128): v128 {
  return f64x2.pmax(x, limit);
}

// @inline
export function atMost(x: v128, limit: v128): v128 {
  return f64x2.pmin(x, limit);
}

/** target += scale × source. */
// @inline
export function addMultiple(target: usize, scale: f64, source: usize, count: i32): void {
  const factor = splat(scale);
  let i = 0;
  for (; i + 3 < count; i += 4) {
    const to = at(target, i);
    const from = at(source, i);
    v128.store(to, plus(v128.load(to), factor, v128.load(from)));
    v128.store(to, plus(v128.load(to, 16), factor, v128.load(from, 16)), 16);
  }
  if (i + 1 < count) addPair(target, i, mul(factor, pair(source, i)));
  if (count & 1) addNumber(target, count - 1, scale * number(source, count - 1));
}

/** Sets a short array of even length to 0. */
// @inline
export function clear(array: usize, count: i32): void {
  for (let i = 0; i < count; i += 2) setPair(array, i, splat(0));
}
