/** Explains all that the threads of one process have met. */

import { groupBy } from "../../../base/group-by.ts";
import type { Address } from "../../snapshot/address.ts";
import { isPython, type StaticVariable } from "../../snapshot/object-graph.ts";
import type { ThreadFault } from "../../snapshot/threads.ts";
import type { Diagnosis, ThreadDiagnosis } from "../diagnosis.ts";
import { explainDeadlock, explainOrder } from "./deadlocks.ts";
import { explainLateGil, explainLateUse, explainMissingGil } from "./shutdown.ts";

/** The variables that a leak has been reported for, by the object that each holds. */
export type LeakingStatics = Map<Address | undefined, StaticVariable>;

export const leakingStaticsOf = (diagnoses: Diagnosis[]): LeakingStatics =>
  new Map(
    diagnoses.flatMap((each) =>
      each.cause === "static"
        ? [[each.picture.chain.find(({ to }) => isPython(to))?.to.address, each.variable]]
        : [],
    ),
  );

const TAKES_GIL = /^(PyGILState_Ensure|PyEval_(RestoreThread|AcquireThread)|PyThreadState_New)$/;

function explainFault(fault: ThreadFault, faults: ThreadFault[], statics: LeakingStatics): ThreadDiagnosis[] {
  if (fault.type === "deadlock") return explainDeadlock(fault.threads, fault.phase);
  if (fault.type === "order") return [explainOrder(fault)];
  const { type, thread, phase } = fault;
  const ofThread = faults.filter((each) => "thread" in each && each.thread.id === thread.id);
  const hasCrashed = ofThread.at(-1)?.type === "crash";
  // Python ends its own daemon threads safely, unless they are inside an extension.
  if (fault.type === "late-gil") {
    const shown = fault.others.length > 0 ? [thread, ...fault.others] : undefined;
    return thread.library ? [explainLateGil(thread, hasCrashed ? "aborted" : undefined, shown)] : [];
  }
  // Python ends a late thread by unwinding its stack, which runs destructors without the GIL.
  if (ofThread.some((each) => each.type === "late-gil")) return [];
  // A crash that follows another fault of its thread has that fault for its cause.
  if (thread.pythonApi === undefined && !(fault.type === "missing-gil" && fault.api && thread.library))
    return [];
  if (type === "crash" && (ofThread.length > 1 || (thread.hasGil && phase !== "ended"))) return [];
  const api = (fault.type === "missing-gil" && fault.api) || (thread.pythonApi ?? "");
  if (phase !== "running" && !thread.isMain && TAKES_GIL.test(api))
    return [explainLateGil(thread, "aborted")];
  if (phase !== "ended") return [explainMissingGil(thread, api)];
  // The leak's finding has the same fix, so only a crash is news.
  if (thread.isMain && statics.size > 0 && !hasCrashed) return [];
  return [explainLateUse(thread, api, fault.type === "missing-gil" ? statics.get(fault.object) : undefined)];
}

/** The first diagnosis of one cause stands for the rest, so the fault that shows more comes first. */
const detailOf = (fault: ThreadFault): number =>
  fault.type === "deadlock" ? 2 : fault.type === "late-gil" && fault.others.length > 0 ? 1 : 0;

export function explainThreads(
  faults: ThreadFault[],
  statics: LeakingStatics = new Map(),
): ThreadDiagnosis[] {
  return faults
    .toSorted((a, b) => detailOf(b) - detailOf(a))
    .flatMap((fault) => explainFault(fault, faults, statics))
    .map((each) => ({
      ...each,
      places: groupBy(each.places, (place) => JSON.stringify(place)).map(([first]) => first),
    }));
}
