/** Stands for a number that does not exist. */
export const ABSENT = "-";

/** Four decimals at ordinary sizes, and never fewer than three significant digits. */
export function formatNumber(value: number): string {
  if (!Number.isFinite(value)) return ABSENT;
  const size = Math.abs(value);
  if (size === 0) return "0.0000";
  if (size < 1e-4 || size >= 1e7) return value.toExponential(3);
  if (size < 0.01) return value.toPrecision(3);
  return value.toFixed(size < 1e4 ? 4 : 1);
}

/** A fixed number of decimals, for statistics that are read by their differences. */
export function formatFixed(value: number, decimals: number): string {
  if (!Number.isFinite(value)) return ABSENT;
  if (Math.abs(value) >= 1e12) return value.toExponential(3);
  return value.toFixed(decimals).replace(/^-(?=[0.]+$)/, "");
}

/** The optimiser leaves a probability whose maximum is at 0 just above it, and those digits mean nothing. */
export function formatProbability(value: number): string {
  return value < 1e-6 || value >= 1e-3 ? formatFixed(value, 4) : formatNumber(value);
}

export function formatPValue(value: number): string {
  return value < 1e-4 ? "<0.0001" : value.toFixed(4);
}

/** Such as `1 unit` or `4,360 rows`. */
export function formatCount(count: number, noun: string): string {
  // toLocaleString would load Intl, which takes longer than a small fit.
  const digits = String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");
  return `${digits} ${noun}${count === 1 ? "" : "s"}`;
}
