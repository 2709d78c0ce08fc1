/** Explains a C++ pointer that was followed after its target had gone. */

import type { Address } from "../../snapshot/address.ts";
import type { FaultOf } from "../../snapshot/faults.ts";
import type { Freed } from "../../snapshot/history.ts";
import {
  holderName,
  holderOf,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
  stepsAlong,
} from "../../snapshot/object-graph.ts";
import { firstMember, membersOf } from "../../snapshot/trail.ts";
import { at, within } from "../causes.ts";
import type { StalePointer } from "../diagnosis.ts";
import { alsoOwnedByCpp } from "./ownership.ts";
import { type Dangling, pictureOfPointer } from "./pictures.ts";
import { tieFor } from "./ties.ts";

const NUMPY_ARRAY = "numpy.ndarray";
/** A longer way is through a linked structure, and its first members stand for the rest. */
const LONGEST_MEMBER = 8;

/** The pointer that was followed: one into the same object, and held by a suspect if there is a choice. */
function pointerFollowed(graph: ObjectGraph, freed: Freed, suspects: Address[]): ObjectEdge | undefined {
  const isSameBlock = ({ to }: ObjectEdge) => to.about.freed?.start === freed.start;
  const isTarget = (edge: ObjectEdge) =>
    !edge.to.wrapper &&
    (isSameBlock(edge) || (!!freed.death && edge.to.about.freed?.death?.object === freed.death.object));
  const isSuspect = (node: ObjectNode | undefined) => !!node && suspects.includes(node.address);
  const rank = (edge: ObjectEdge) => {
    const holder = holderOf(edge.from);
    const byHolder = isSuspect(holder) || isSuspect(edge.from.wrapper) ? 0 : holder.about.variable ? 2 : 4;
    return byHolder + (isSameBlock(edge) ? 0 : 1);
  };
  return graph.nodes.flatMap((node) => node.edges.filter(isTarget)).sort((a, b) => rank(a) - rank(b))[0];
}

export function explainFreedMemory(fault: FaultOf<"freed-memory-used">, graph: ObjectGraph): Dangling {
  const { freed, isDelete, during } = fault;
  const { adoption, death } = freed;
  const edge = pointerFollowed(graph, freed, fault.suspects);
  const picture = pictureOfPointer(graph, edge);
  const ending = [...at("freed", freed.place), ...at("used", during.place)];
  const wasLentBack = edge?.kind === "borrows" && death?.uses.some(({ stored }) => stored);
  if (adoption?.policy === "take_ownership" && (isDelete || !wasLentBack))
    return alsoOwnedByCpp(adoption, picture, ending, true);

  const owner = edge && holderOf(edge.from);
  const steps = stepsAlong(picture.chain);
  const pointer: StalePointer = {
    holder: owner && holderName(owner),
    variable: owner?.about.variable,
    member: membersOf(steps.slice(0, LONGEST_MEMBER)),
  };
  const declared = at("declared", pointer.variable?.place ?? firstMember(steps)?.place);
  const identity = `pointer ${pointer.holder ?? during.destructorOf ?? during.function?.name} ${pointer.member}`;
  const common = { pointer, freed, picture };
  if (!death) {
    // A pointer in a local has no declaration to show.
    const stacks = declared.length > 0 ? [] : within("happened", fault.frames);
    const places = [...declared, ...ending];
    return {
      cause: "use-after-free",
      ...common,
      isDelete,
      library: during.library,
      identity,
      places,
      stacks,
    };
  }
  const { tie, library = during.library, stored } = tieFor(death, owner);
  const wasTemporary = death.label === NUMPY_ARRAY && death.uses.length === 0;
  const fix = tie ?? {
    remedy: wasTemporary ? "keep-the-array" : pointer.variable ? "static-needs-owner" : "tie-somewhere",
  };
  return {
    cause: "missing-keep-alive",
    ...common,
    dead: death.label,
    fix,
    library,
    identity: `${identity} ${death.label} ${JSON.stringify(fix)}`,
    places: [...declared, ...stored, ...ending],
  };
}

export function explainOrphan(fault: FaultOf<"orphan-used">, graph: ObjectGraph): Dangling {
  const isPointerToOrphan = ({ from, to }: ObjectEdge) =>
    to.kind === "cpp" && to.address === fault.object && to.wrapper !== from;
  const edge = graph.nodes.find(({ edges }) => edges.some(isPointerToOrphan))?.edges.find(isPointerToOrphan);
  const owner = edge && holderOf(edge.from);
  const { tie, stored } = tieFor(fault.death, owner);
  return {
    cause: "lost-subclass",
    fault,
    holder: owner && holderName(owner),
    tie,
    library: fault.origin.library,
    picture: pictureOfPointer(graph, edge),
    places: [...stored, ...at("freed", fault.diedAt), ...at("used", fault.during.place)],
  };
}
