import type { DesignColumn, Frame } from "../data/frame-types.js";
import { type Block, buildBlocks, multiplicities, type TableName } from "../em/blocks.js";
import { createFamily, responseKind } from "../glm/families.js";
import type { Sample, Standardisation } from "../glm/family.js";
import { dot } from "../numeric/linear.js";
import { sum } from "../numeric/arrays.js";
import { type Basis, standardise, type WeightedProfiles } from "./basis.js";
import { columnsOf, FrameSource } from "./source.js";
import type { Specification } from "./specification.js";

/** A specification and its data in the engine's form. It is plain data, which threads can share. */
export interface Problem {
  spec: Specification;
  blocks: Block[];
  bases: Record<"slopes" | "effects" | "initial" | "transition", Basis>;
  intercept: boolean;
  /** -1 if there is none. */
  offsetColumn: number;
  standardisations: Standardisation[];
  /** For each response, channels that roughly fit it without covariates. */
  startingChannels: number[][];
  /** By unit; sampling weights are scaled to a mean of 1. */
  weights: Float64Array | null;
  nUnits: number;
  nObservations: number;
}

export function isChained({ latent }: Specification): boolean {
  return latent === "markov";
}

/** How much each row profile counts. Those that stand for a missed wave count for nothing. */
export function rowWeights(block: Block, outcomeColumns: number): Float64Array {
  const { data, width } = block.rows;
  return multiplicities(block, "rows").map((weight, r) => {
    for (let a = 0; a < outcomeColumns; a++) {
      if (!Number.isNaN(data[r * width + a])) return weight;
    }
    return 0;
  });
}

export function buildProblem(spec: Specification, frame: Frame): Problem {
  const weights = unitWeights(frame);
  const columns = columnsOf(frame);
  const blocks = buildBlocks(new FrameSource(frame, isChained(spec), weights));
  const outcomes = columns.outcomes.length;
  const rows = blocks.map((block) => ({ profiles: block.rows, weights: rowWeights(block, outcomes) }));
  const tablesOf = (table: TableName): WeightedProfiles[] =>
    blocks.map((block) => ({ profiles: block[table], weights: multiplicities(block, table) }));
  const names = (list: DesignColumn[]): string[] => list.map((column) => column.name);
  const offsetColumn = columns.offset ? outcomes : -1;
  const firstSlope = outcomes + (columns.offset ? 1 : 0);
  const { intercept } = frame.main;
  const samples = spec.responses.map((_, column) => sampleOf(rows, column, offsetColumn));
  const standardisations = spec.responses.map(({ family }, i) =>
    responseKind(family) === "continuous" ? standardisationOf(samples[i], intercept) : { centre: 0, spread: 1 },
  );
  return {
    spec,
    blocks,
    bases: {
      slopes: standardise(rows, names(columns.slopes), firstSlope, intercept),
      effects: standardise(rows, names(columns.effects), firstSlope + columns.slopes.length),
      initial: standardise(tablesOf("initial"), names(columns.initial), 0),
      transition: standardise(tablesOf("transition"), names(columns.transition), 0),
    },
    intercept,
    offsetColumn,
    standardisations,
    startingChannels: spec.responses.map((response, i) =>
      createFamily(response, standardisations[i]).start(samples[i]),
    ),
    weights,
    ...sampleSizes(frame),
  };
}

function unitWeights({ weights, request }: Frame): Float64Array | null {
  if (!weights || request.weightType !== "sampling") return weights;
  const mean = sum(weights) / weights.length;
  return weights.map((weight) => weight / mean);
}

export function sampleSizes({ weights, request, start, units, rows }: Frame): {
  nUnits: number;
  nObservations: number;
} {
  if (!weights || request.weightType === "sampling") return { nUnits: units.length, nObservations: rows.length };
  return { nUnits: sum(weights), nObservations: sum(weights.map((weight, u) => weight * (start[u + 1] - start[u]))) };
}

/** Starting values need no more rows than this. */
const SAMPLE_BLOCKS = 8;

/** The observed outcomes of one response, from blocks spread over the data. */
function sampleOf(tables: WeightedProfiles[], column: number, offsetColumn: number): Sample {
  const outcomes: number[] = [];
  const counts: number[] = [];
  const offsets: number[] = [];
  const stride = Math.ceil(tables.length / SAMPLE_BLOCKS);
  tables.forEach(({ profiles: { data, width, count }, weights }, block) => {
    if (block % stride !== 0 && outcomes.length > 0) return;
    for (let r = 0; r < count; r++) {
      if (weights[r] === 0 || Number.isNaN(data[r * width + column])) continue;
      outcomes.push(data[r * width + column]);
      counts.push(weights[r]);
      if (offsetColumn >= 0) offsets.push(data[r * width + offsetColumn]);
    }
  });
  return {
    outcomes: Float64Array.from(outcomes),
    weights: Float64Array.from(counts),
    trials: null,
    offsets: offsetColumn < 0 ? null : Float64Array.from(offsets),
  };
}

function standardisationOf({ outcomes, weights, offsets }: Sample, centred: boolean): Standardisation {
  const values = outcomes.map((outcome, r) => outcome - (offsets?.[r] ?? 0));
  const total = sum(weights) || 1;
  const centre = centred ? dot(values, weights) / total : 0;
  const squares = values.map((value) => (value - centre) ** 2);
  return { centre, spread: Math.sqrt(dot(squares, weights) / total) || 1 };
}
