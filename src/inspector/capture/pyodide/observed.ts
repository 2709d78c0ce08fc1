import { DebugInfo } from "../debug-info/debug-info.ts";
import { Arrays } from "./arrays.ts";
import { Libraries } from "./bindings/libraries.ts";
import { Calls } from "./history/calls.ts";
import { Definitions } from "./history/definitions.ts";
import { Heap } from "./history/heap.ts";
import { Lifetimes } from "./history/lifetimes.ts";
import type { Stack } from "./history/stacks.ts";
import { TestLedger } from "./history/test-ledger.ts";
import { type Emscripten, Memory } from "./memory.ts";
import { Probe } from "./probe.ts";
import { Python } from "./python.ts";
import { Shadow } from "./shadow.ts";
import { StackFrames } from "./stack-frames.ts";

/** All that is known of the running program. The probe's events keep it current, and the analyses read it. */
export function observe(module: Emscripten, hasAddOns: boolean, noteStack: () => Stack) {
  const memory = new Memory(module);
  const probe = new Probe(memory);
  const shadow = new Shadow(memory, probe);
  const frames = new StackFrames(memory, probe);
  const libraries = new Libraries(memory, probe, hasAddOns);
  const tests = new TestLedger();
  const python = new Python(memory, probe, libraries, tests);
  const arrays = new Arrays(memory, probe, python);
  const heap = new Heap(memory, shadow, probe);
  const calls = new Calls(memory, shadow, probe, python, libraries, arrays);
  return {
    memory,
    shadow,
    probe,
    libraries,
    arrays,
    python,
    heap,
    tests,
    calls,
    lifetimes: new Lifetimes(memory, shadow, libraries, python, heap, calls, arrays, frames),
    frames,
    noteStack,
    definitions: new Definitions(memory, probe, python, libraries),
    debugInfo: new DebugInfo(libraries.cpp),
    /** The dictionary of `__main__`. */
    namespace: 0,
    /** What the collector saw of each extension module when Python last paused. */
    moduleReferences: new Map<number, number>(),
  };
}

export type Observed = ReturnType<typeof observe>;
