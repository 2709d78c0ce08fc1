import type { Fault } from "../snapshot/faults.ts";
import { NO_OBJECTS } from "../snapshot/object-graph.ts";
import type { Snapshot } from "../snapshot/snapshot.ts";
import { explainBindingFault, explainDefinitions } from "./bindings/bindings.ts";
import { explainDangling } from "./dangling/dangling.ts";
import type { Diagnosis, Explanation } from "./diagnosis.ts";
import { explainLeaks } from "./leaks/leaks.ts";
import { explainMemoryError } from "./memory/memory-errors.ts";

function explainFault(fault: Fault, { objects = NO_OBJECTS }: Snapshot): Diagnosis {
  switch (fault.type) {
    case "stale-wrapper-used":
    case "overrun":
    case "freed-memory-used":
    case "deleted-under-wrapper":
    case "wrong-adoption":
    case "owned-object-returned":
    case "offer-dropped":
    case "orphan-used":
    case "stale-array":
      return explainDangling(fault, objects);
    case "lost-write-to-result":
    case "lost-write-in-callback":
    case "lost-write-to-argument":
    case "lost-write-to-array":
    case "misplaced-base":
    case "holder-mismatch":
      return explainBindingFault(fault);
    default:
      return explainMemoryError(fault);
  }
}

/** The collector may come upon a fault while a later test runs, so the test of one of its places comes first. */
function withTest(diagnosis: Diagnosis, running: string | undefined): Diagnosis {
  const named = diagnosis.places.findLast(({ test }) => test)?.test;
  return { ...diagnosis, test: named ?? (diagnosis.kind === "binding" ? undefined : running) };
}

/** Explains all that a snapshot shows. Leaks are known from the one after the exit, with the one from just `before`. */
export function explain(snapshot: Snapshot, before?: Snapshot): Explanation {
  const { faults, definitions, defaultLibrary } = snapshot;
  const leaks = explainLeaks(snapshot, before);
  const ofFaults = faults.map((fault) => ({
    ...withTest(explainFault(fault, snapshot), fault.during.test),
    site: fault.site,
  }));
  const ofDefinitions = definitions ? explainDefinitions(definitions, defaultLibrary) : [];
  return {
    ...leaks,
    diagnoses: [...ofFaults, ...ofDefinitions.map((each) => withTest(each, undefined)), ...leaks.diagnoses],
  };
}
