import type { FunctionRole } from "../../../snapshot/definitions.ts";
import type { Memory } from "../memory.ts";
import type { Probe } from "../probe.ts";

/** By the number that the `named` event carries. */
export const ROLES: FunctionRole[] = ["function", "setter", "getter"];

/** The name comes first in a `PyMethodDef`. */
export const builtinName = (memory: Memory, probe: Probe, builtin: number): string =>
  memory.text(memory.word(memory.word(builtin + probe.facts.builtinMethod)));
