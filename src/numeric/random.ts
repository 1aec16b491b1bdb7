import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";

/** A seeded source of random numbers. */
export interface Random {
  /** Uniform on (0, 1), never an end point. */
  uniform(): number;
  normal(): number;
  /** An index from 0 to `count - 1`, with the probabilities that start at `at`. */
  choice(probabilities: ArrayLike<number>, count?: number, at?: number): number;
}

/** The finaliser of MurmurHash3: every input bit affects every output bit. */
function scramble(word: number): number {
  let h = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

/**
 * The stream named by a seed and a path of integers, such as (seed, k, start).
 * Each piece of work names its own stream, so results do not depend on the order in which the pieces run.
 */
export function createRandom(seed: number, ...path: number[]): Random {
  const words = [seed, Math.floor(seed / 2 ** 32), ...path];
  const state = [1, 2, 3, 4].map((lane) =>
    words.reduce((h, word) => scramble((h + 0x9e3779b9) ^ word), scramble(lane)),
  );
  const generator = xoroshiro128plusFromState(state);
  const uniform = (): number => uniformFloat64(generator) || 2 ** -54;
  return {
    uniform,
    normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
    choice(probabilities, count = probabilities.length, at = 0) {
      let left = uniform();
      for (let index = 0; index < count - 1; index++) {
        left -= probabilities[at + index];
        if (left < 0) return index;
      }
      return count - 1;
    },
  };
}
