/** Decides which of the pointers from C++ to Python objects are references. */

import { holderOf, type ObjectEdge, type ObjectNode, reachableFrom } from "../../snapshot/object-graph.ts";
import type { Observed } from "../pyodide/observed.ts";

/** A word in C++ that holds the address of a Python object. */
export interface Hold {
  edge: ObjectEdge;
  slot: number;
  certain: boolean;
}

/** A pointer proves no ownership: a doubtful one counts only if its target has a reference to spare. */
export function settleHolds(observed: Observed, nodes: ObjectNode[], found: Hold[], exited: boolean): void {
  const holds = [...found.filter(({ certain }) => certain), ...found.filter(({ certain }) => !certain)];
  markTraversed(nodes, holds);
  const traversed = new Set(holds.filter(({ edge }) => edge.traversed).map(({ slot }) => slot));
  const counted = new Set(traversed);
  for (const { edge, slot, certain } of holds) {
    // Copies of a shared_ptr have one reference between them, which is reported once.
    if (traversed.has(slot)) Object.assign(edge, { kind: "refers", traversed: true });
    if (counted.has(slot)) continue;
    if (certain || hasSpareReference(observed, edge, exited)) {
      counted.add(slot);
      edge.to.explained++;
    } else {
      edge.kind = "borrows";
    }
  }
}

function hasSpareReference(observed: Observed, { from, to }: ObjectEdge, exited: boolean): boolean {
  const { python, calls, moduleReferences } = observed;
  const count = python.count(to.address);
  if (exited || to.kind === "wrapper") return to.explained < count;
  // Much of a running interpreter is not followed, so most objects seem to have one.
  const isCapture = holderOf(from).role === "bound-function";
  if (to.role === "module") return isCapture && (moduleReferences.get(to.address) ?? count) < count;
  return to.explained < count && (isCapture || calls.raised.has(to.address));
}

/** A reference that `tp_traverse` reported and a member holds is one reference, and it is not hidden. */
function markTraversed(nodes: ObjectNode[], holds: Hold[]): void {
  const holdsFrom = new Map<ObjectNode, Hold[]>();
  for (const hold of holds) {
    const list = holdsFrom.get(hold.edge.from) ?? [];
    holdsFrom.set(hold.edge.from, list);
    list.push(hold);
  }
  for (const wrapper of holds.length > 0 ? nodes : []) {
    if (wrapper.kind !== "wrapper") continue;
    const reported = new Map<ObjectNode, ObjectEdge[]>();
    for (const edge of wrapper.edges) {
      if (edge.kind !== "refers" || edge.toType || edge.name) continue;
      const list = reported.get(edge.to) ?? [];
      reported.set(edge.to, list);
      list.push(edge);
    }
    if (reported.size === 0) continue;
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
