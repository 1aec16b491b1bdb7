// The main entry for a page without a bundler. The build gives this entry its own copy of the plotting packages.
export * from "./index.js";
