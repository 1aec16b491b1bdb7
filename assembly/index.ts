// The kernels that `src/numeric/vector/kernels.ts` declares.
export { setBlock, setNode, setTables } from "./block";
export { chainLogLiks, derivativesOfMoves, expectChain, setChain } from "./chain";
export { combine, exponentials, logarithms, subtractLargest, weightedLogs, zero } from "./elementary";
export { sumScores, weighCurvature } from "./emission";
export { countLeft, setCells, setRows } from "./families/cells";
export { negativeBinomial, poisson } from "./families/counts";
export { baselineLogit, binaryLogit, cumulativeLogit } from "./families/logits";
export { cumulativeProbit, gaussian } from "./families/normal";
export { expectMixture } from "./mixture";
export { setGradients, sumUnits } from "./moments";
export { countMoves } from "./moves";
export { addColumnSums, addProducts, addSparseProducts, addSparseSquares, addSquares } from "./products";
export { multiply, multiplySparse } from "./products";
export { logitGradients, residuals, softmax, weighLogits } from "./softmax";
export { packStyles, readRecords } from "./records";
export { addRanges, centreRows, solveRows } from "./whiten";
export { twoBinary } from "./families/plackett";
export { tiedResponses } from "./families/tied";
