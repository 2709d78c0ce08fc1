/** Says what a run looked at, and what it did not. */

import { listed } from "../../base/words.ts";
import { cleansUp } from "../snapshot/libraries.ts";
import type { Lack } from "../snapshot/limits.ts";
import type { Snapshot } from "../snapshot/snapshot.ts";

const NO_EXIT = { checked: [], unchecked: ["leaks and growth, since Python did not exit"] };
const AT_EXIT = { checked: ["leaks", "growth"], unchecked: [] };
const AT_CRASH = {
  checked: ["cycles", "statics"],
  unchecked: ["other leaks and growth, since Python did not exit"],
};
const GROWTH_ONLY = { checked: ["growth"], unchecked: ["leaks at the exit, since Python did not exit"] };
const inTurn = new Intl.ListFormat("en-GB");

export const LACKS: Record<Lack, string> = {
  "foreign-code": "other packages' compiled code",
  "uncertain-reads": "never-written values whose use is not certain",
  "python-containers": "the growth of Python's own containers",
  accesses: "dangling pointers, memory errors and wrong bindings, which need a build for the inspector",
  instrumentation:
    "wrong bindings, undefined behaviour and never-written values, which only a run in WebAssembly shows",
  "unbound-code": "extensions that use no binding library, and functions that are made after the import",
  "other-threads": "memory that is lost outside a bound call, or in a thread that the call starts",
  "unmet-deadlocks": "deadlocks that did not happen and need more than the GIL and one lock or join",
  "lock-orders": "the order of some locks, which were taken in too many ways",
  "missing-gil": "uses of Python without the GIL after the first 50",
  subinterpreters: "uses of Python without the GIL once a subinterpreter existed",
  "unknown-gil": "locks and the GIL, which this Python implements in an unknown way",
  "unfinished-children":
    "leaks at the exit in the processes that ended with no clean-up, as forked workers do",
  "crowded-exit": "who held what as the exit began, since there were too many objects",
  censuses: "the growth of containers late in the run, after many measurements",
  "unreadable-objects": "what some objects hold, since their tp_traverse crashed",
  "lost-blocks": "memory that nothing points at, since the heap could not be read",
  "large-stores": "the growth of some containers, which were too large to measure",
  "unrepeatable-tests": "growth from run to run in the tests that failed when they were repeated",
  "many-holders": "the growth of containers in some objects, of which too many were alive at once",
  findings: "faults after the first 100",
  keepers: "some of the objects that keep others past the exit, which were too many",
  "unwritten-reads": "later uses of never-written values in a function that has copied many",
  "made-arrays": "the bounds of some arrays, in a call that made many",
  "listed-arrays": "stale arrays far into a long list that is passed to a call",
  marks: "some accesses after memory had run out",
  frames: "some never-written and returned locals, in very large frames or deep recursion",
  copies: "writes to some copied objects, of which too many were alive at once",
  quarantine: "uses of memory long after it was freed, since the run freed too much to hold all of it back",
  elements: "pointers to the later elements of long lists, which were passed too often",
  history: "some blocks and objects, since memory ran out",
  "repeated-faults": "further memory errors in a function that has had hundreds",
};

export type Ending = Pick<Snapshot, "moment" | "objects" | "growth" | "modules" | "lacks">;

/** One line, from the run's last snapshot. `declared` has the modules that were built for the run. */
export function describeCoverage(
  declared: string[],
  { moment, objects, growth, modules, lacks }: Ending,
): string {
  const withoutExit = growth ? GROWTH_ONLY : moment === "crashed" && objects ? AT_CRASH : NO_EXIT;
  const leaks = moment === "exited" ? AT_EXIT : withoutExit;
  const seesAccesses = !lacks.includes("accesses");
  const seesThreads = lacks.includes("unmet-deadlocks") && !lacks.includes("unknown-gil");
  const faults = inTurn.format([
    ...leaks.checked,
    ...(seesAccesses ? ["dangling pointers"] : []),
    ...(seesThreads ? ["threads"] : []),
  ]);
  const errors = lacks.includes("instrumentation")
    ? "memory errors"
    : "memory errors, undefined behaviour and wrong bindings";
  const bound = modules.flatMap(({ name, library }) => (library ? `${name} (${library.name})` : []));
  const unbound = modules.flatMap(({ name, library }) => (library ? [] : name));
  const absent = declared.filter((name) => !modules.some((module) => module.name === name));
  const about = (names: string[], phrase: (names: string) => string) =>
    names.length > 0 ? [phrase(listed(names))] : [];
  const checked = [
    ...about(bound, (names) => `${faults || "nothing"} in ${names}`),
    ...(bound.length > 0 && seesAccesses ? [`${errors} there`] : []),
    ...about(
      unbound,
      (names) => `memory errors, undefined behaviour and uses of freed C++ memory in ${names}`,
    ),
  ];
  const unchecked = [
    ...about(absent, (names) => `${names}, which the run did not import`),
    ...about(unbound, (names) => `leaks, growth and wrappers in ${names}, where no binding library was seen`),
    ...(bound.length > 0 ? leaks.unchecked : []),
    ...about(
      modules.flatMap(({ library }) => (library && !cleansUp(library) ? library.name : [])),
      (names) => `what only classes and functions keep, since ${names} never frees those`,
    ),
    ...about(
      modules.flatMap(({ name, library }) => (library?.binary?.isStripped ? name : [])),
      (names) => `members and C++ lines in ${names}, for lack of debug information`,
    ),
    ...about(
      modules.flatMap(({ name, isUninstrumented }) => (seesAccesses && isUninstrumented ? name : [])),
      (names) => `dangling pointers and memory errors in ${names}, for lack of a build for the inspector`,
    ),
    "code that did not run",
    ...[...new Set(lacks)].map((lack) => LACKS[lack]),
  ];
  return `Checked: ${checked.join("; ") || "nothing"}. Not checked: ${unchecked.join("; ")}.`;
}

/** The notes on an end after which leaks cannot all be known. */
export function describeEnding({ moment, objects, growth }: Ending): string[] {
  if (moment === "aborted" && !growth)
    return ["The program ended the process itself, without Python's clean-up, so leaks were not looked for."];
  if (moment !== "crashed") return [];
  return [
    "The program crashed, so there was no exit to show what survives. The leaks listed are the cycles and statics " +
      "that held objects at the crash; a raised reference count is not looked for.",
    ...(objects ? [] : ["The crash left the objects unreadable, so no leak is listed."]),
  ];
}
