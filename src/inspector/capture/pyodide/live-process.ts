import { DebugInfo } from "../debug-info/debug-info.ts";
import type { ProcessMemory } from "../process-memory.ts";
import { Arrays } from "./arrays.ts";
import { Libraries } from "./bindings/libraries.ts";
import type { Stack } from "./history/stacks.ts";
import { TestLedger } from "./history/test-ledger.ts";
import { type Emscripten, Memory, WORD } from "./memory.ts";
import { Probe } from "./probe.ts";
import { Python } from "./python.ts";
import { Shadow } from "./shadow.ts";
import { StackFrames } from "./stack-frames.ts";
import { portableMemoryOf } from "./stopped/portable-memory.ts";

/** The readers of a Pyodide that is running. An address is a `number` here, as WebAssembly hands it over. */
export interface LiveProcess {
  memory: Memory;
  /** The same memory, for the code that is shared with other platforms. */
  portableMemory: ProcessMemory;
  probe: Probe;
  shadow: Shadow;
  frames: StackFrames;
  libraries: Libraries;
  python: Python;
  /** A line of Python is named with the test that is running. */
  tests: TestLedger;
  arrays: Arrays;
  debugInfo: DebugInfo;
  noteStack(): Stack;
}

export function openProcess(module: Emscripten, noteStack: () => Stack): LiveProcess {
  const memory = new Memory(module);
  const probe = new Probe(memory);
  const tests = new TestLedger(probe);
  const libraries = new Libraries(memory, probe);
  const python = new Python(memory, probe, libraries, tests);
  return {
    memory,
    portableMemory: portableMemoryOf(memory, probe),
    probe,
    shadow: new Shadow(probe),
    frames: new StackFrames(memory, probe),
    libraries,
    python,
    tests,
    arrays: new Arrays(memory, probe, python),
    debugInfo: new DebugInfo(libraries.cpp, WORD),
    noteStack,
  };
}
