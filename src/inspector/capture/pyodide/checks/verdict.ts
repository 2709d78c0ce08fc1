/** The answers to a fault that the probe has met, as in bindlab_probe/host.h. */
export const VERDICT = { goOn: 0, shorten: 1, stop: 2 } as const;
export type Verdict = (typeof VERDICT)[keyof typeof VERDICT];
