/** Explains each transfer of ownership that is wrong. All that one function's transfer leads to is one finding. */

import type { FaultOf } from "../../snapshot/faults.ts";
import type { WrapperOrigin } from "../../snapshot/history.ts";
import type { ObjectGraph } from "../../snapshot/object-graph.ts";
import { at, type FindingPlace } from "../causes.ts";
import type { Picture } from "../diagnosis.ts";
import { type Dangling, pictureOfWrapper } from "./pictures.ts";

const transferBy = (name: string | undefined): string => `ownership ${name}`;

/** With `showsOwner`, the picture's chain leads from C++'s owner to the object. */
export function alsoOwnedByCpp(
  origin: WrapperOrigin,
  picture: Picture,
  ending: FindingPlace[],
  showsOwner: boolean,
): Dangling {
  return {
    cause: "wrong-ownership",
    how: "also-owned-by-cpp",
    origin,
    showsOwner,
    library: origin.library,
    identity: transferBy(origin.function),
    picture,
    places: [...at("obtained", origin.place), ...ending],
  };
}

export function explainDeletion(fault: FaultOf<"deleted-under-wrapper">, graph: ObjectGraph): Dangling {
  const { origin, uses, during, boundType, library } = fault;
  const picture = pictureOfWrapper(graph, fault.wrapper);
  const freed = at("freed", during.place);
  const wasAdopted = origin?.policy === "take_ownership";
  const passedToCpp = uses.find(({ stored }) => stored) ?? (wasAdopted ? undefined : uses.at(-1));
  if (wasAdopted && !passedToCpp) return alsoOwnedByCpp(origin, picture, freed, false);
  const taker = passedToCpp?.function.name;
  return {
    cause: "wrong-ownership",
    how: "deleted-by-cpp",
    boundType,
    function: taker,
    library,
    identity: transferBy(taker ?? during.destructorOf ?? during.function?.name),
    picture,
    places: [...at("stored", passedToCpp?.place), ...freed],
  };
}

export function explainAdoption(fault: FaultOf<"wrong-adoption">, graph: ObjectGraph): Dangling {
  const { origin, owner, countedType } = fault;
  const policy =
    owner.kind === "local" ? "copy" : owner.kind === "static" ? "reference" : "reference_internal";
  return {
    cause: "wrong-ownership",
    how: "adopted",
    origin,
    owner,
    fix: countedType ? { remedy: "counted", cppType: countedType } : { remedy: "policy", policy },
    library: origin.library,
    identity: transferBy(origin.function),
    picture: pictureOfWrapper(graph, fault.wrapper),
    places: at("obtained", origin.place),
  };
}

export function explainReturn(fault: FaultOf<"owned-object-returned">, graph: ObjectGraph): Dangling {
  const { boundType, library, giver } = fault;
  return {
    cause: "wrong-ownership",
    how: "returned-as-unique",
    boundType,
    function: giver.function,
    library,
    identity: transferBy(giver.function),
    picture: pictureOfWrapper(graph, fault.wrapper),
    places: at("used", giver.place),
  };
}

export const droppedOffer = (origin: WrapperOrigin, picture: Picture, ending: FindingPlace[]): Dangling => ({
  cause: "dropped-ownership",
  origin,
  library: origin.library,
  identity: `dropped ${origin.offered?.function}`,
  picture,
  places: [...at("obtained", origin.place), ...ending],
});
