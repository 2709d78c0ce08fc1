import { expect, test } from "vitest";
import { boundFunction, Heap, line, NANOBIND } from "../../../testing/helpers/snapshots.ts";
import { findingOf } from "../../report/finding.ts";
import { toAddress } from "../../snapshot/address.ts";
import type { ThreadFault, ThreadState } from "../../snapshot/threads.ts";
import { explainThreads } from "./threads.ts";

const MUTEX = toAddress(64n);

const thread = (id: number, more: Partial<ThreadState> = {}): ThreadState => ({
  ...{ id, isMain: id === 1, isPythons: true, hasGil: false, holds: [], frames: [], library: NANOBIND },
  ...{
    call: undefined,
    destructorOf: undefined,
    startedBy: undefined,
    test: undefined,
    wait: undefined,
    pythonApi: undefined,
  },
  ...more,
});
const inCall = (name: string) => ({ call: { function: boundFunction(name), place: line(1) } });
const waiting = (kind, ...holders: number[]) => ({ wait: { kind, address: MUTEX, holders } });
const summaries = (faults: ThreadFault[], statics?) =>
  explainThreads(faults, statics).map((each) => findingOf(each, false).summary);
const deadlock = (...threads: ThreadState[]): ThreadFault => ({
  type: "deadlock",
  phase: "running",
  threads,
});

test("the blame for a long cycle goes to the GIL's holder, and a bystander comes last", () => {
  const [diagnosis] = explainThreads([
    deadlock(
      thread(1, waiting("gil", 2)),
      thread(2, { hasGil: true, ...inCall("Queue.close"), ...waiting("join", 3) }),
      thread(3, waiting("mutex", 4)),
      thread(4, { ...inCall("Queue.push"), ...waiting("gil", 2) }),
    ),
  ]);
  expect(diagnosis).toMatchObject({ cause: "waits-with-gil", withGil: { id: 2 }, taker: { id: 4 } });
  expect(diagnosis.threads.map(({ id }) => id)).toEqual([2, 4, 3, 1]);
});

test("a holder of the GIL that only waits behind a cycle of mutexes is not blamed", () => {
  const threads = [
    thread(1, { hasGil: true, ...waiting("mutex", 2) }),
    thread(2, waiting("mutex", 3)),
    thread(3, waiting("mutex", 2)),
    thread(4, waiting("gil", 1)),
  ];
  expect(explainThreads([deadlock(...threads)])).toMatchObject([
    { cause: "lock-cycle", cycle: [{ id: 2 }, { id: 3 }] },
  ]);
});

test("a deadlock and its prediction are one cause, and the deadlock comes first", () => {
  const [withGil, taker] = [
    thread(1, { hasGil: true, ...inCall("Queue.size") }),
    thread(2, inCall("Queue.push")),
  ];
  const [met, predicted] = explainThreads([
    { type: "order", phase: "running", lock: "mutex", withGil, taker },
    deadlock({ ...withGil, ...waiting("mutex", 2) }, { ...taker, ...waiting("gil", 1) }),
  ]);
  expect([met.cause, predicted.cause, met.identity]).toEqual([
    "waits-with-gil",
    "gil-order",
    predicted.identity,
  ]);
});

test("code that uses no binding library gets no fix in a library's terms", () => {
  const threads = [
    thread(1, { hasGil: true, library: undefined, ...waiting("join", 2) }),
    thread(2, waiting("gil", 1)),
  ];
  expect(findingOf(explainThreads([deadlock(...threads)])[0], false)).toMatchObject({
    fix: expect.stringContaining("Py_BEGIN_ALLOW_THREADS"),
  });
});

test("a crash is put down to the GIL only if an extension called Python without it", () => {
  const crash = (more: Partial<ThreadState>): ThreadFault[] => [
    { type: "crash", phase: "running", thread: thread(1, { ...inCall("run"), ...more }) },
  ];
  expect(summaries(crash({ pythonApi: "PyList_New" }))).toEqual(["run calls PyList_New without the GIL"]);
  expect(summaries(crash({ pythonApi: "PyList_New", hasGil: true }))).toEqual([]);
  expect(summaries(crash({}))).toEqual([]);
});

test("a daemon thread outside any extension may meet the exit", () => {
  expect(
    summaries([
      { type: "late-gil", phase: "finalising", thread: thread(2, { library: undefined }), others: [] },
    ]),
  ).toEqual([]);
});

test("a static that is known as a leak is a second finding only if its destructor crashes", () => {
  const main = thread(1);
  const drop: ThreadFault = {
    type: "missing-gil",
    phase: "ended",
    thread: main,
    api: "_Py_Dealloc",
    object: MUTEX,
  };
  const statics = new Map([[MUTEX, new Heap().static("cache").about.variable]]);
  expect(summaries([drop], statics)).toEqual([]);
  expect(summaries([drop])).toEqual([
    "the destructor of a C++ static drops a Python object after Python has ended",
  ]);
  expect(summaries([drop, { type: "crash", phase: "ended", thread: main }], statics)).toEqual([
    "the destructor of the static cache drops a Python object after Python has ended",
  ]);
});

test.each([
  ["the user's thread", true, undefined, ["held-by-thread"], 0],
  ["another package's thread", false, undefined, [], 1],
  ["a thread, and raised by a call", true, "keep", ["no-holder"], 0],
])("an instance in the frames of %s", (_, isUsers, raiser, causes, notes) => {
  const heap = new Heap();
  const wrapper = heap.raise(heap.instance("Dial")[0], raiser);
  const runningThreads = [{ place: line(4), isUsers, startedBy: undefined, objects: [wrapper.address] }];
  const { diagnoses, leftovers } = heap.afterExit(heap, { runningThreads });
  expect([diagnoses.map(({ cause }) => cause), leftovers.length]).toEqual([causes, notes]);
});
