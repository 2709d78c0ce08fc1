/** Decides which of the pointers from C++ to Python objects are references. */

import type { Address } from "../../snapshot/address.ts";
import type { GraphBuilder } from "../../snapshot/graph-builder.ts";
import { holderOf, type ObjectEdge, type ObjectNode, reachableFrom } from "../../snapshot/object-graph.ts";
import type { PythonObjects, StoppedProcess } from "./stopped-process.ts";

/** A pointer in C++ to a Python object. */
export interface Hold {
  edge: ObjectEdge;
  /** The word that holds the object's address. Nothing for a pointer with an intrusive count, which is never shared. */
  slot: Address | undefined;
}

/** A trampoline points at its own wrapper without holding it, so such a pointer is the last to get a reference. */
const doubtAbout = ({ doubtful, from, to }: ObjectEdge): number =>
  !doubtful ? 0 : from.wrapper === to ? 2 : 1;

/** A pointer proves no ownership, so a doubtful one counts only if its target has a reference to spare. */
export function settleHolds(
  python: PythonObjects,
  nodes: ObjectNode[],
  found: Hold[],
  hasExited: boolean,
): void {
  const holds = [0, 1, 2].flatMap((doubt) => found.filter(({ edge }) => doubtAbout(edge) === doubt));
  markTraversed(nodes, holds);
  const traversed = new Set(holds.filter(({ edge }) => edge.traversed).map(({ edge, slot }) => slot ?? edge));
  const counted = new Set(traversed);
  for (const { edge, slot } of holds) {
    // Copies of a shared_ptr have one reference between them, which is reported once.
    const reference = slot ?? edge;
    if (traversed.has(reference)) Object.assign(edge, { kind: "refers", traversed: true });
    if (counted.has(reference)) continue;
    if (!edge.doubtful || hasSpareReference(python, edge, hasExited)) {
      counted.add(reference);
      edge.to.knownReferences++;
    } else {
      edge.kind = "borrows";
    }
  }
}

/** Gives the references that are still spare to the variables that the survey could not walk. */
export function addStrayHolders(process: StoppedProcess, graph: GraphBuilder, found: Hold[]): void {
  if (!process.strayPointersTo) return;
  const walked = new Set(found.map(({ slot }) => slot));
  const variables = new Map<Address, ObjectNode>();
  for (const to of graph.nodes.filter((node) => node.knownReferences < node.references)) {
    for (const { slot, variable } of process.strayPointersTo(to.address)) {
      if (walked.has(slot) || to.knownReferences === to.references) continue;
      const { address, label, about } = variable;
      const from = variables.get(address) ?? graph.add("static", address, label, about);
      variables.set(address, from);
      graph.link({ from, to, kind: "hidden", doubtful: true });
      to.knownReferences++;
    }
  }
}

function hasSpareReference(python: PythonObjects, { from, to }: ObjectEdge, hasExited: boolean): boolean {
  const hasSpare = to.knownReferences < to.references;
  // With no layout to go by, an instance of a Python subclass is taken to have a trampoline.
  if (from.wrapper === to && from.about.isOpaque && to.label !== to.about.bound?.name) return false;
  if (hasExited || to.kind === "wrapper") return hasSpare;
  // Much of a running interpreter is not followed, so most objects seem to have a spare reference.
  const isCapture = holderOf(from).about.role === "bound-function";
  if (to.about.role === "module") return isCapture && python.hasUnseenReferences(to.address);
  return hasSpare && (isCapture || !!to.history?.raisedBy);
}

/** A reference that `tp_traverse` reported and a member holds is one reference, and it is not hidden. */
function markTraversed(nodes: ObjectNode[], holds: Hold[]): void {
  const isReported = ({ kind, toType, name }: ObjectEdge) => kind === "refers" && !toType && !name;
  const wrappers = nodes.filter(({ kind, edges }) => kind === "wrapper" && edges.some(isReported));
  if (wrappers.length === 0) return;
  const holdsFrom = new Map<ObjectNode, Hold[]>();
  for (const hold of holds) {
    const list = holdsFrom.get(hold.edge.from) ?? [];
    holdsFrom.set(hold.edge.from, list);
    list.push(hold);
  }
  for (const wrapper of holds.length > 0 ? wrappers : []) {
    const reported = new Map<ObjectNode, ObjectEdge[]>();
    for (const edge of wrapper.edges.filter(isReported)) {
      const list = reported.get(edge.to) ?? [];
      reported.set(edge.to, list);
      list.push(edge);
    }
    const duplicates = new Set<ObjectEdge>();
    for (const part of reachableFrom(
      [wrapper],
      (edge) => edge.to.kind === "cpp" && edge.kind !== "borrows",
    )) {
      for (const { edge } of holdsFrom.get(part) ?? []) {
        const duplicate = reported.get(edge.to)?.pop();
        if (!duplicate) continue;
        duplicates.add(duplicate);
        edge.kind = "refers";
        edge.traversed = true;
      }
    }
    wrapper.edges = wrapper.edges.filter((edge) => !duplicates.has(edge));
  }
}
