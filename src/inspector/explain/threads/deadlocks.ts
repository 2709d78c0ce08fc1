/** Explains threads that wait for each other, and those that could. */

import { NULL } from "../../snapshot/address.ts";
import type { Phase, ThreadFault, ThreadState, WaitKind } from "../../snapshot/threads.ts";
import { at } from "../causes.ts";
import type { ThreadDiagnosis } from "../diagnosis.ts";
import { explainLateGil } from "./shutdown.ts";
import { codeKeyOf, cppLineOf, libraryAmong, pythonLinesOf } from "./sites.ts";

/** The first cycle in which each thread waits for the next. A thread that waits for itself is a cycle too. */
function cycleAmong(threads: ThreadState[]): ThreadState[] | undefined {
  const seen = new Set<ThreadState>();
  function follow(path: ThreadState[], thread: ThreadState): ThreadState[] | undefined {
    if (path.includes(thread)) return path.slice(path.indexOf(thread));
    if (seen.has(thread)) return undefined;
    seen.add(thread);
    const next = threads.filter(({ id }) => thread.wait?.holders.includes(id));
    return next.map((each) => follow([...path, thread], each)).find(Boolean);
  }
  return threads.map((thread) => follow([], thread)).find(Boolean);
}

const wantsGil = ({ wait }: ThreadState): boolean => wait?.kind === "gil" || wait?.kind === "parked";

const withFirst = (first: ThreadState[], all: ThreadState[]): ThreadState[] => [
  ...new Set([...first, ...all]),
];

function withGilHeld(
  cause: "waits-with-gil" | "gil-order",
  lock: WaitKind,
  [withGil, taker]: [ThreadState, ThreadState],
  threads: ThreadState[],
): ThreadDiagnosis {
  const hold = taker.holds.find(({ address }) => address === withGil.wait?.address) ?? taker.holds.at(-1);
  return {
    ...{ kind: "threads", cause, lock, withGil, taker, threads },
    library: libraryAmong([withGil, taker]),
    test: withGil.test,
    // One change to the code that holds the GIL cures every order in which that code waits for such a lock.
    identity: `waits with the GIL ${lock} ${codeKeyOf(withGil)}`,
    places: [
      ...at("waits", cppLineOf(withGil)),
      ...pythonLinesOf(withGil),
      ...at("locked", hold?.kind === lock ? hold.place : undefined),
      ...at("needed", cppLineOf(taker)),
      ...pythonLinesOf(taker),
    ],
  };
}

export function explainDeadlock(threads: ThreadState[], phase: Phase): ThreadDiagnosis[] {
  const cycle = cycleAmong(threads);
  // With no cycle, the holder waits for a notification. Only a thread that is in C++ could have sent that.
  const takers = (cycle ?? threads).filter(wantsGil);
  const taker = takers.find(({ library }) => library) ?? takers[0];
  const withGil = (cycle ?? threads).find(({ hasGil }) => hasGil);
  // Releasing the GIL cures nothing once Python finalises.
  if (taker && phase !== "running") return [explainLateGil(taker, "hung", withFirst([taker], threads))];
  if (withGil && taker) {
    const shown = withFirst([withGil, taker, ...(cycle ?? [])], threads);
    return [withGilHeld("waits-with-gil", withGil.wait?.kind ?? "signal", [withGil, taker], shown)];
  }
  if (!cycle) return [];
  const ordered = cycle.toSorted((a, b) => codeKeyOf(a).localeCompare(codeKeyOf(b)));
  const places = ordered.flatMap((thread) => [
    ...thread.holds.flatMap(({ place }) => at("locked", place)),
    ...at("waits", cppLineOf(thread)),
    ...pythonLinesOf(thread),
  ]);
  return [
    {
      ...{
        kind: "threads",
        cause: "lock-cycle",
        cycle: ordered,
        threads: withFirst(ordered, threads),
        places,
      },
      library: libraryAmong(cycle),
      test: ordered[0]?.test,
    },
  ];
}

/** The two threads are shown as they would stand if they met. */
export function explainOrder({
  lock,
  withGil,
  taker,
}: Extract<ThreadFault, { type: "order" }>): ThreadDiagnosis {
  const isTheLock = (hold: ThreadState["holds"][number]) => hold === withGil.holds.at(-1) && lock !== "join";
  const address = (taker.holds.findLast(({ kind }) => kind === lock) ?? withGil.holds.at(-1))?.address;
  const waiting = (thread: ThreadState, id: number, kind: WaitKind): ThreadState => ({
    ...{ ...thread, id, isMain: false, hasGil: kind !== "gil" },
    holds: thread.holds.filter((hold) => !isTheLock(hold)),
    wait: { kind, address: address ?? NULL, holders: [3 - id] },
  });
  const pair: [ThreadState, ThreadState] = [waiting(withGil, 1, lock), waiting(taker, 2, "gil")];
  // A library may keep two calls apart by an atomic flag. Its user cannot tell, and with one thread need not care.
  const isDoubtful = !!withGil.library?.binary?.isPublished && withGil.id === taker.id;
  return { ...withGilHeld("gil-order", lock, pair, pair), isDoubtful };
}
