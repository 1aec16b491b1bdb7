/**
 * The parts that need Node's file system.
 *
 * @module panelmix/node
 */
export { type ReadOptions, readTable } from "./read-table.js";
