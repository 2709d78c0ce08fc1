import { DebugInfo } from "./debug-info/debug-info.ts";
import { Heap } from "./heap/heap.ts";
import { Lifetimes } from "./heap/lifetimes.ts";
import { type Emscripten, Memory } from "./heap/memory.ts";
import { Python } from "./heap/python.ts";
import { Shadow } from "./heap/shadow.ts";
import { Probe } from "./probe.ts";
import { Calls } from "./trace/calls.ts";

/** All that is known of the running program. The probe's events keep it current, and the analyses read it. */
export function observe(module: Emscripten) {
  const memory = new Memory(module);
  const shadow = new Shadow(memory);
  const probe = new Probe(memory);
  const python = new Python(memory, probe);
  const heap = new Heap(memory, shadow);
  const calls = new Calls(memory, shadow, probe, python);
  return {
    memory,
    shadow,
    probe,
    python,
    heap,
    calls,
    lifetimes: new Lifetimes(memory, shadow, probe, python, heap, calls),
    debugInfo: new DebugInfo(),
    /** nanobind's tables: one for each domain. */
    domains: new Set<number>(),
    /** The dictionary of `__main__`. */
    namespace: 0,
    /** What the collector saw of each extension module when Python last paused. */
    moduleReferences: new Map<number, number>(),
  };
}

export type Observed = ReturnType<typeof observe>;
