/**
 * The parts that need Node's file system.
 *
 * @module panelmix/node
 */
export { readTable } from "./read-table.js";
