let isAllowed = (): boolean => true;

/** Lets the platform, or a test, keep the work in JavaScript. */
export function allowKernels(when: () => boolean): void {
  isAllowed = when;
}

export function areKernelsAllowed(): boolean {
  return isAllowed();
}
