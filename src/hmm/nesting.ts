import { checkSameSize } from "../mixture/free-states.js";
import type { SavedLatent } from "../model/structure.js";
import { range } from "../numeric/arrays.js";
import { PanelmixError } from "../numeric/errors.js";
import type { ChainOptions } from "./options.js";
import { allows } from "./pattern.js";

type SavedChain = SavedLatent<ChainOptions>;

export function refuseMixture(smaller: SavedLatent, larger: SavedLatent): never {
  checkSameSize(smaller, larger);
  throw new PanelmixError(
    "boundary-hypothesis",
    "A mixture is a chain at the boundary, so the ratio is not chi-squared. Use test diagonal (testDiagonal) on the chain.",
  );
}

/** The number of moves that the smaller chain forbids and the larger allows. */
export function forbiddenMoves(smaller: SavedChain, larger: SavedChain): number {
  checkSameSize(smaller, larger);
  const notNested = (cause: string): PanelmixError =>
    new PanelmixError("not-nested", `${cause} Compare their AIC or BIC.`);
  const count = ({ latent }: SavedChain): number =>
    latent.transition!.flat().filter((probability) => probability === 0).length;
  const [narrow, wide] = [smaller, larger].map(({ options }) => options.pattern ?? "free");
  const states = range(smaller.latent.k);
  if (states.some((from) => states.some((to) => from !== to && allows(narrow, from, to) && !allows(wide, from, to))))
    throw notNested("The smaller chain allows a move that the larger forbids.");
  if (wide === "equal" && narrow !== "equal")
    throw notNested("The larger chain's moves are all equal, and the smaller's are not.");
  return count(smaller) - count(larger);
}
