import type { LiveProcess } from "../live-process.ts";
import { Calls } from "./calls.ts";
import { Definitions } from "./definitions.ts";
import { Heap } from "./heap.ts";
import { Lifetimes } from "./lifetimes.ts";
import { Limits } from "./limits.ts";
import type { TestLedger } from "./test-ledger.ts";

/** What the program has done so far. The probe's events keep it current. */
export interface RunHistory {
  tests: TestLedger;
  heap: Heap;
  calls: Calls;
  lifetimes: Lifetimes;
  definitions: Definitions;
  limits: Limits;
}

export function startHistory(process: LiveProcess, tests: TestLedger): RunHistory {
  const { memory, shadow, probe, python, libraries, arrays, frames } = process;
  const limits = new Limits();
  const heap = new Heap(memory, shadow, probe);
  const calls = new Calls(memory, shadow, probe, python, libraries, arrays);
  const lifetimes = new Lifetimes(memory, shadow, libraries, python, heap, calls, arrays, frames);
  return {
    tests,
    heap,
    calls,
    lifetimes,
    definitions: new Definitions(memory, probe, python, libraries),
    limits,
  };
}
