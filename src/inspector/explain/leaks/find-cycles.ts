/** Finds the cycles that the collector cannot break, which are those with an edge that it cannot see. */

import {
  holderOf,
  isForeign,
  isHidden,
  isStrong,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
  ownersOf,
} from "../../snapshot/object-graph.ts";
import { firstMember, stepsOf } from "../../snapshot/trail.ts";
import { shortestPath } from "./shortest-path.ts";

type Follow = (edge: ObjectEdge) => boolean;

/** Tarjan's strongly connected components, without recursion, since a chain may be 100,000 objects long. */
function components(roots: ObjectNode[], size: number, follow: Follow): Int32Array {
  // Orders and components count from 1, so that 0 means none yet.
  const order = new Int32Array(size);
  const component = new Int32Array(size);
  const open: ObjectNode[] = [];
  const path: { node: ObjectNode; low: number; next: number }[] = [];
  let entered = 0;
  const enter = (node: ObjectNode) => {
    order[node.index] = ++entered;
    path.push({ node, low: entered, next: 0 });
    open.push(node);
  };
  for (const root of roots) {
    if (!order[root.index]) enter(root);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const edge = top.node.edges[top.next++];
      if (edge) {
        if (component[edge.to.index] || !follow(edge)) continue;
        const reached = order[edge.to.index];
        if (reached) top.low = Math.min(top.low, reached);
        else enter(edge.to);
        continue;
      }
      path.pop();
      const parent = path.at(-1);
      if (parent) parent.low = Math.min(parent.low, top.low);
      if (top.low !== order[top.node.index]) continue;
      while (!component[top.node.index]) component[(open.pop() as ObjectNode).index] = top.low;
    }
  }
  return component;
}

export function onCycles(edges: ObjectEdge[], size: number, follow: Follow): ObjectEdge[] {
  if (edges.length === 0) return edges;
  const component = components(
    edges.map(({ to }) => to),
    size,
    follow,
  );
  return edges.filter(({ from, to }) => component[from.index] === component[to.index]);
}

/** What is never freed by design is no part of a leak, and no change to a binding opens another package's cycle. */
const holds: Follow = (edge) =>
  isStrong(edge) && !edge.to.about.lasting && !edge.toLasting && !isForeign(edge);

/** Edges with one key are cured by one change. Keys sort by how likely they are to be the thing to change. */
function causeOf(edge: ObjectEdge): string {
  const { from, to } = edge;
  if (edge.toType) return `4 ${to.label}`;
  if (edge.kind === "keeps-alive") return `3 ${from.label} ${to.label}`;
  const holder = holderOf(from);
  if (holder.about.role === "bound-function") return `2 ${holder.label}`;
  const owning = ownersOf(from).find(({ trail }) => trail) ?? edge;
  // Derived classes share the fault of the base that declares the member.
  return `1 ${firstMember(stepsOf(owning.trail))?.owner ?? holder.label}`;
}

/**
 * Gives one short cycle for each cause, starting at the edge to blame. Causes that leak by themselves come first.
 * A cycle that needs several causes settles them all, and further cycles are looked for without them.
 * `onAny` hears of every suspect edge that is on a cycle.
 */
export function findCycles(
  nodes: ObjectNode[],
  isSuspect: Follow = isHidden,
  onAny?: (edge: ObjectEdge) => void,
): ObjectEdge[][] {
  const suspects = nodes.flatMap((node) => node.edges.filter((edge) => holds(edge) && isSuspect(edge)));
  const causes = new Map(onCycles(suspects, nodes.length, holds).map((edge) => [edge, causeOf(edge)]));
  if (onAny) for (const edge of causes.keys()) onAny(edge);
  const keys = [...new Set(causes.values())].sort();
  const settled = new Set<string>();
  const cycles: ObjectEdge[][] = [];
  for (const alone of [true, false]) {
    for (const key of keys) {
      if (settled.has(key)) continue;
      const follow: Follow = (edge) => {
        const cause = causes.get(edge);
        return cause === undefined ? holds(edge) : cause === key || (!alone && !settled.has(cause));
      };
      const own = [...causes.keys()].filter((edge) => causes.get(edge) === key);
      const [first] = onCycles(own, nodes.length, follow);
      if (!first) continue;
      const cycle = [first, ...(shortestPath(first.to, (node) => node === first.from, follow) ?? [])];
      cycles.push(cycle);
      for (const edge of cycle) if (edge === first || !edge.toType) settled.add(causes.get(edge) ?? key);
    }
  }
  return cycles;
}

const MOST_NODES_FOR_A_PICTURE = 20_000;

/** The edges of each such cycle, for a picture in which one can be seen to close. */
export function edgesOnCycles({ nodes }: ObjectGraph): ObjectEdge[] {
  const isPossible =
    nodes.length <= MOST_NODES_FOR_A_PICTURE &&
    nodes.some(({ edges }) => edges.some((edge) => isHidden(edge) && !edge.toType));
  return isPossible ? findCycles(nodes).flat() : [];
}
