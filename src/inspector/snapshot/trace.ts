/** The first calls between the languages, as a tree. */

import type { Place } from "./place.ts";

export type ReturnEffect = "copied" | "moved" | "referenced" | "owned" | "shared" | "existing wrapper";

/** What happened inside a call, in order. */
export type TraceEvent =
  | { type: "call"; call: Call }
  /** Only for a function with several overloads. `index` counts from 1. */
  | { type: "overload"; index: number; signature: string; converting: boolean; chosen: boolean }
  | { type: "precall" | "postcall"; policy: string; threw: boolean }
  | { type: "conversion"; from: string; to: string }
  /** Only for a function with call policies: where the function itself ran, between them. */
  | { type: "body" }
  | { type: "keep-alive"; nurse: string; patient: string }
  /** A C++ object became a Python one, as a result or as an argument of a callback. */
  | { type: "cast"; object: string; policy: string; effect: ReturnEffect };

export interface Call {
  /** `cpp` is a bound function, `python` a callback. */
  into: "cpp" | "python";
  name: string;
  arguments: string[];
  place?: Place;
  events: TraceEvent[];
  /** Neither is set if the call never ended, as after a crash. */
  result?: string;
  exception?: string;
}

export interface Trace {
  calls: Call[];
  /** Calls, nested ones included, that ran after the trace was full. */
  dropped: number;
}
