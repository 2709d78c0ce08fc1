import type { Memory } from "../memory.ts";
import type { Probe } from "../probe.ts";

/** By the number that the `named` event carries. */
export const ROLES = ["function", "setter", "getter"] as const;
export type Role = (typeof ROLES)[number];

export const ANONYMOUS = "<anonymous>";

export interface BoundFunction {
  /** `Type.method` or `function`. */
  name: string;
  /** The bound type of a method, else `module.function`. */
  holder: string;
  role: Role;
  library: string | undefined;
}
/** The name comes first in a `PyMethodDef`. */
export const builtinName = (memory: Memory, probe: Probe, builtin: number): string =>
  memory.text(memory.word(memory.word(builtin + probe.facts.builtinMethod)));
