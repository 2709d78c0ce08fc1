/** Lists what a bound type's C++ members hold, which is what its `tp_traverse` has to show to the collector. */

import type { BoundType } from "../../snapshot/definitions.ts";
import type { Library } from "../../snapshot/libraries.ts";
import {
  holderOf,
  isPython,
  isStrong,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
  stepsAlong,
} from "../../snapshot/object-graph.ts";
import { stepsOf, type TrailStep } from "../../snapshot/trail.ts";
import type { HeldObjects } from "../diagnosis.ts";
import { rulesOf } from "../libraries.ts";

/** Beyond this the way to a reference is a linked structure, and its first links stand for the rest. */
const DEEPEST_WAY = 4;

export const isMemberHold = (edge: ObjectEdge): boolean =>
  edge.from.kind === "cpp" && isPython(edge.to) && isStrong(edge);

/** Whether an edge is a reference inside an array or a capsule. */
export function isSealed({ kind, from, trail }: ObjectEdge): boolean {
  if (kind !== "hidden") return false;
  const holder = holderOf(from);
  return (
    (holder.kind === "python" && !holder.about.role) || stepsOf(trail).some(({ step }) => step === "sealed")
  );
}

/** Whether a way ends inside a `std::function`, where no code for the collector can follow. */
export function isInsideFunction(steps: TrailStep[], hold: ObjectEdge, library: Library): boolean {
  const index = steps.findIndex(({ step }) => step === "function");
  return index >= 0 && (index < steps.length - 1 || !!hold.doubtful || !rulesOf(library).seesIntoFunctions);
}

const keyOfStep = (step: TrailStep): string | number =>
  step.step === "member" ? step.member.name : step.step === "variant" ? step.index : step.name;

/** Covers the members of every object of the wrapper's type, not only those of the wrapper itself. */
export function heldObjectsOf(
  graph: ObjectGraph,
  wrapper: ObjectNode,
  bound: BoundType,
  library: Library,
): HeldObjects {
  const ways = new Map<string, TrailStep[]>();
  let areCertain = true;
  const collect = (node: ObjectNode, way: ObjectEdge[]) => {
    for (const edge of node.edges) {
      if (isMemberHold(edge)) {
        const steps = stepsAlong([...way, edge]);
        if (isSealed(edge) || isInsideFunction(steps, edge, library)) continue;
        ways.set(steps.map(keyOfStep).join(" "), steps.length > 0 ? steps : [{ step: "unknown", name: "" }]);
        areCertain &&= !edge.doubtful && way[0]?.kind === "owns";
      } else if (edge.to.kind === "cpp" && isStrong(edge) && way.length < DEEPEST_WAY) {
        collect(edge.to, [...way, edge]);
      }
    }
  };
  for (const node of graph.nodes) if (node.about.bound === bound) collect(node, []);
  const cppType = wrapper.edges.find(({ to }) => to.wrapper === wrapper)?.to.label ?? bound.cppName;
  return { bound, cppType, library, ways: [...ways.values()], areCertain };
}
