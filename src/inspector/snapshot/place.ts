import type { NativeFrame } from "../../runtime/events.ts";

export interface Place {
  /** Relative to the project, or `<input N>` for a REPL entry. */
  file: string;
  line: number;
  /** pytest's ID of the test that was running. */
  test?: string;
}

/** The C++ functions that were running, innermost first. The run turns them into lines, which takes the line tables. */
export type Frames = NativeFrame[];

/** A call of a bound function, from a line of Python. */
export interface CallSite {
  function: string;
  place: Place | undefined;
}

/** Sorts calls by their lines, so that a finding does not depend on where objects happen to lie in memory. */
export const byLine = (one: CallSite | undefined, other: CallSite | undefined): number =>
  (one?.place?.line ?? 0) - (other?.place?.line ?? 0);
