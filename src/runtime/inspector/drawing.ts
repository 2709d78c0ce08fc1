/** Reduces the object graph to what a person can look at. */

import type { Finding, Graph, GraphEdge, GraphNode } from "../inspection.ts";
import { edgeLabel, type ObjectEdge, type ObjectGraph, type ObjectNode } from "./object-graph.ts";

const COLLAPSE_ABOVE = 40;
const MOST_NODES = 80;
/** A longer chain is a list or a tree, and is collapsed like the rest. */
const MOST_PINNED = 24;

const READING_ORDER: GraphNode["kind"][] = ["variable", "static", "python", "wrapper", "cpp"];

function idOf({ kind, address, label, freed }: ObjectNode): string {
  if (kind === "variable") return `variable:${label}`;
  return kind === "cpp" ? `cpp:${address}:${label}` : `${freed ? "freed" : kind}:${address}`;
}

/** Every class and function leads to its module's globals, and from there to everything. */
const isPlumbing = ({ from, to, toType }: ObjectEdge): boolean =>
  toType === true ||
  from.role === "globals" ||
  from.role === "module" ||
  to.role === "globals" ||
  (to.role === "type" && from.kind === "python" && from.role !== "bound-function");

/** Wrappers, what C++ holds, and whatever leads to either. */
function select(nodes: ObjectNode[]): Set<ObjectNode> {
  const arriving = new Map<ObjectNode, ObjectNode[]>();
  const leading = new Set<ObjectNode>();
  const held = new Set<ObjectNode>();
  for (const node of nodes) {
    if (node.kind === "wrapper" || node.wrapper || node.freed) leading.add(node);
    for (const edge of node.edges) {
      if (isPlumbing(edge)) continue;
      const sources = arriving.get(edge.to);
      if (sources) sources.push(node);
      else arriving.set(edge.to, [node]);
      if (edge.to.kind === "python" && (edge.kind !== "refers" || edge.traversed)) {
        leading.add(node);
        held.add(edge.to);
      }
    }
  }
  for (const node of leading) for (const source of arriving.get(node) ?? []) leading.add(source);
  for (const node of held) {
    leading.add(node);
    for (const source of arriving.get(node) ?? []) if (source.kind === "variable") leading.add(source);
  }
  return leading;
}

const groupOf = ({ kind, label, freed }: ObjectNode): string =>
  kind === "variable" ? "group:variable" : `group:${kind}:${freed ? "freed:" : ""}${label}`;

/** Merges the objects of a type into one node, the most numerous type first, until the rest fit. */
function collapse(shown: ObjectNode[], pinned: Set<ObjectNode>): Map<ObjectNode, GraphNode> {
  const groups = new Map<string, ObjectNode[]>();
  for (const node of shown) {
    if (pinned.has(node)) continue;
    const id = groupOf(node);
    const members = groups.get(id);
    if (members) members.push(node);
    else groups.set(id, [node]);
  }
  const drawn = new Map<ObjectNode, GraphNode>();
  const draw = ({ kind, label, freed }: ObjectNode, id: string, count: number): GraphNode => ({
    id,
    kind,
    label: kind === "variable" && count > 1 ? "names" : label,
    count,
    ...(freed && { freed: true }),
  });
  let size = shown.length;
  let smallestMerged = Number.POSITIVE_INFINITY;
  for (const [id, members] of [...groups].sort(([, a], [, b]) => b.length - a.length)) {
    // Wrappers and their C++ objects are equally many, and read best if they go together.
    if (members.length < 2 || (size <= COLLAPSE_ABOVE && members.length < smallestMerged)) break;
    const group = draw(members[0] as ObjectNode, id, members.length);
    for (const member of members) drawn.set(member, group);
    size -= members.length - 1;
    smallestMerged = members.length;
  }
  for (const node of shown) if (!drawn.has(node)) drawn.set(node, draw(node, idOf(node), 1));
  return drawn;
}

/** The edges of `chain`, and the nodes of `marked`, are always drawn. */
export function draw(
  { nodes }: ObjectGraph,
  chain: ObjectEdge[] = [],
  marked: ObjectNode[] = [],
): Pick<Finding, "graph" | "chain"> {
  const onChain = new Set([...marked, ...chain.flatMap(({ from, to }) => [from, to])]);
  const chainEdges = new Set(chain);
  const selected = select(nodes);
  const shown = READING_ORDER.flatMap((kind) =>
    nodes.filter((node) => node.kind === kind && (selected.has(node) || onChain.has(node))),
  );
  const drawn = collapse(shown, new Set([...onChain].slice(0, MOST_PINNED)));

  const highlighted = new Set([...onChain].flatMap((node) => drawn.get(node) ?? []));
  const all = [...new Set(shown.flatMap((node) => drawn.get(node) ?? []))];
  const kept = new Set([...new Set([...highlighted, ...all])].slice(0, MOST_NODES));

  const edges = new Map<string, GraphEdge>();
  const edgeIds = new Set<string>();
  for (const node of shown) {
    for (const edge of node.edges) {
      const [from, to] = [drawn.get(node), drawn.get(edge.to)];
      if (!from || !to || !kept.has(from) || !kept.has(to) || (isPlumbing(edge) && !chainEdges.has(edge)))
        continue;
      const id = `${from.id} ${edge.kind} ${to.id}`;
      const merged = edges.get(id);
      if (merged) merged.count++;
      else edges.set(id, { id, from: from.id, to: to.id, kind: edge.kind, label: edgeLabel(edge), count: 1 });
      if (chainEdges.has(edge)) edgeIds.add(id);
    }
  }
  const graph: Graph = {
    nodes: uniqueIds(all.filter((node) => kept.has(node))),
    edges: [...edges.values()],
    omitted: all.reduce((total, node) => total + (kept.has(node) ? 0 : node.count), 0),
  };
  return {
    graph,
    chain: {
      nodes: [...highlighted].filter((node) => kept.has(node)).map(({ id }) => id),
      edges: [...edgeIds],
    },
  };
}

/** A recursive function has one variable of a name for each of its frames. */
const uniqueIds = (nodes: GraphNode[]): GraphNode[] => [
  ...new Map(nodes.map((node) => [node.id, node])).values(),
];
