export const EXIT = { findings: 1, badCall: 2, buildFailed: 3, crashed: 4, timedOut: 124 } as const;

/** Ends a command with a status, after its cause has been printed or with the message to print. */
export class Exit extends Error {
  constructor(
    readonly status: number,
    message = "",
  ) {
    super(message);
  }
}
