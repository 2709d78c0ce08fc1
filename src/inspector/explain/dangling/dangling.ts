/** Explains each use of memory that is gone, and chooses the change that would have kept the memory. */

import type { DanglingFault, FaultOf } from "../../snapshot/faults.ts";
import type { Freed } from "../../snapshot/history.ts";
import type { ObjectGraph } from "../../snapshot/object-graph.ts";
import { at } from "../causes.ts";
import type { DanglingDiagnosis, StaleArrayRemedy, StaleWrapperRemedy } from "../diagnosis.ts";
import { droppedOffer, explainAdoption, explainDeletion, explainReturn } from "./ownership.ts";
import { type Dangling, pictureOf, pictureOfWrapper } from "./pictures.ts";
import { explainFreedMemory, explainOrphan } from "./stale-pointers.ts";

function remedyForWrapper(fault: FaultOf<"stale-wrapper-used">): StaleWrapperRemedy {
  const { freed, origin, deadArgument } = fault;
  if (freed.how === "returned") return { remedy: "return-by-value" };
  const isSelf = deadArgument === 1 && origin.function.includes(".");
  if (deadArgument > 0 && !isSelf)
    return {
      remedy: fault.returnsWrappers ? "elements-keep-argument" : "result-keeps-argument",
      argument: deadArgument,
    };
  return freed.death ? { remedy: "result-keeps-self", isIndirect: !isSelf } : { remedy: "return-copy" };
}

function explainStaleWrapper(fault: FaultOf<"stale-wrapper-used">, graph: ObjectGraph): Dangling {
  const { origin, freed } = fault;
  const picture = pictureOfWrapper(graph, fault.wrapper);
  const ending = [...at("freed", freed.place), ...at("used", fault.during.place)];
  if (origin.offered) return droppedOffer(origin, picture, ending);
  const places = [...at("obtained", origin.place), ...ending];
  return {
    cause: "stale-wrapper",
    origin,
    freed,
    fix: remedyForWrapper(fault),
    library: origin.library,
    picture,
    places,
  };
}

function remedyForArray({ source, freed, deadArgument }: FaultOf<"stale-array">): StaleArrayRemedy {
  if (deadArgument > 0) return { remedy: "array-keeps-argument", argument: deadArgument };
  if (freed.death) return { remedy: "array-keeps-owner", owner: freed.death.label };
  const wasLocal = freed.during === source.name && freed.how !== "reallocated";
  return { remedy: wasLocal ? "move-to-heap" : "take-anew" };
}

function causeOf(fault: FaultOf<DanglingFault["type"]>, graph: ObjectGraph): Dangling {
  const { library, place } = fault.during;
  const endOf = ({ place: freed }: Freed) => [...at("freed", freed), ...at("used", place)];
  switch (fault.type) {
    case "stale-wrapper-used":
      return explainStaleWrapper(fault, graph);
    case "freed-memory-used":
      return explainFreedMemory(fault, graph);
    case "orphan-used":
      return explainOrphan(fault, graph);
    case "deleted-under-wrapper":
      return explainDeletion(fault, graph);
    case "wrong-adoption":
      return explainAdoption(fault, graph);
    case "owned-object-returned":
      return explainReturn(fault, graph);
    case "offer-dropped":
      return droppedOffer(
        fault.origin,
        pictureOfWrapper(graph, fault.wrapper),
        at("used", fault.origin.offered?.place),
      );
    case "overrun": {
      // The pointer is not stale here, so keeping its target alive would cure nothing.
      const { freed, size } = fault;
      return { cause: "overrun", freed, size, library, picture: pictureOf(graph), places: endOf(freed) };
    }
    case "stale-array":
      return {
        cause: "stale-view",
        fault,
        fix: remedyForArray(fault),
        library: fault.source.library ?? library,
        picture: pictureOf(graph),
        places: [...at("obtained", fault.obtained), ...endOf(fault.freed)],
      };
  }
}

export const explainDangling = (
  fault: FaultOf<DanglingFault["type"]>,
  graph: ObjectGraph,
): DanglingDiagnosis => ({
  ...causeOf(fault, graph),
  kind: "dangling",
  during: fault.during,
});
