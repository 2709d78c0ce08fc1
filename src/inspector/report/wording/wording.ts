import type { Circumstances } from "../../snapshot/faults.ts";
import type { Library } from "../../snapshot/libraries.ts";
import type { Advice, Fixes } from "../fixes/fixes.ts";
import type { Finding } from "../inspection.ts";

/** The words of one finding. */
export type Wording = Pick<Finding, "holder" | "scale" | "summary" | "path" | "asLeak"> & Advice;

/** Gives the fixes in the terms of a library. */
export type FixesOf = (library: Library) => Fixes;

/** The code that was running: a destructor or a bound function. */
export const runningCode = ({ destructorOf, function: running }: Circumstances): string =>
  destructorOf ? `the destructor of ${destructorOf}` : (running?.name ?? "C++");

export const sentences = (...parts: (string | false | undefined)[]): string =>
  parts.filter(Boolean).join(" ");
