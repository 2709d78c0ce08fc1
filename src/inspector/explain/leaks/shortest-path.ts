import { isStrong, type ObjectEdge, type ObjectNode } from "../../snapshot/object-graph.ts";

/** The fewest edges from a node to one that `isGoal` accepts. */
export const shortestPath = (
  start: ObjectNode,
  isGoal: (node: ObjectNode) => boolean,
  follow = isStrong,
): ObjectEdge[] | undefined => shortestPathFromAny([start], isGoal, follow);

export function shortestPathFromAny(
  starts: ObjectNode[],
  isGoal: (node: ObjectNode) => boolean,
  follow = isStrong,
): ObjectEdge[] | undefined {
  const arrivals = new Map<ObjectNode, ObjectEdge | undefined>(starts.map((start) => [start, undefined]));
  if (starts.some(isGoal)) return [];
  for (const node of arrivals.keys()) {
    const last = node.edges.find((edge) => follow(edge) && isGoal(edge.to));
    if (last) {
      const path = [last];
      for (let edge = arrivals.get(node); edge; edge = arrivals.get(edge.from)) path.push(edge);
      return path.reverse();
    }
    for (const edge of node.edges) if (follow(edge) && !arrivals.has(edge.to)) arrivals.set(edge.to, edge);
  }
  return undefined;
}
