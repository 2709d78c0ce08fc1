import { nanobind } from "./bindings/nanobind/nanobind.ts";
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
  const library = nanobind(memory, probe);
  const python = new Python(memory, probe, library.objects);
  const heap = new Heap(memory, shadow);
  const calls = new Calls(memory, shadow, probe, python, library.objects);
  return {
    memory,
    shadow,
    probe,
    library,
    python,
    heap,
    calls,
    lifetimes: new Lifetimes(memory, shadow, library.objects, python, heap, calls),
    debugInfo: new DebugInfo(library.cpp),
    /** The dictionary of `__main__`. */
    namespace: 0,
    /** What the collector saw of each extension module when Python last paused. */
    moduleReferences: new Map<number, number>(),
  };
}

export type Observed = ReturnType<typeof observe>;
