import type { Limit } from "../../../snapshot/limits.ts";
import type { LiveProcess } from "../live-process.ts";
import type { ProbeEvents } from "../probe.ts";
import { Calls } from "./calls.ts";
import { Definitions } from "./definitions.ts";
import { Glossary } from "./glossary.ts";
import { Heap } from "./heap.ts";
import { Lifetimes } from "./lifetimes.ts";
import { Limits } from "./limits.ts";
import type { TestLedger } from "./test-ledger.ts";

/** What the program has done so far. The probe keeps the common records, and its events keep the rest current. */
export interface RunHistory {
  tests: TestLedger;
  heap: Heap;
  calls: Calls;
  lifetimes: Lifetimes;
  definitions: Definitions;
  glossary: Glossary;
  limits: Limits;
}

export function startHistory(process: LiveProcess): RunHistory {
  const { memory, shadow, probe, python, tests, libraries, arrays, frames } = process;
  const glossary = new Glossary(memory, probe, python, libraries);
  const definitions = new Definitions(memory, probe, python, libraries);
  const heap = new Heap(memory, shadow, probe, glossary);
  const calls = new Calls(memory, probe, glossary, definitions, arrays);
  const lifetimes = new Lifetimes(
    memory,
    shadow,
    probe,
    glossary,
    libraries,
    python,
    heap,
    calls,
    arrays,
    frames,
  );
  return { tests, heap, calls, lifetimes, definitions, glossary, limits: new Limits() };
}

/** What the probe asks and tells as it keeps its records. No check takes part in these. */
export const historyEvents = ({ memory }: LiveProcess, history: RunHistory) =>
  ({
    ...history.glossary.events,
    ...history.heap.events,
    ...history.calls.events,
    ...history.lifetimes.events,
    ...history.tests.events,
    reached: (limit) => history.limits.reached(memory.text(limit) as Limit),
  }) satisfies Partial<ProbeEvents>;
