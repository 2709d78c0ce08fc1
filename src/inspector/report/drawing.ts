/** Reduces the object graph to what a person can look at. */

import {
  edgesInto,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
  reachableFrom,
} from "../snapshot/object-graph.ts";
import { membersOf, stepsOf } from "../snapshot/trail.ts";
import { type Finding, GRAPH_LIMITS, type Graph, type GraphEdge, type GraphNode } from "./inspection.ts";

const COLLAPSE_ABOVE = 40;
/** Variables, and the objects that they name, are drawn in addition to this many nodes. */
const MOST_UNNAMED = 80;
/** A longer chain is a list or a tree, and is collapsed like the rest. */
const MOST_PINNED = 24;

const READING_ORDER: GraphNode["kind"][] = ["variable", "static", "python", "wrapper", "cpp"];

function idOf({ kind, address, label, about: { freed } }: ObjectNode): string {
  if (kind === "variable") return `variable:${label}`;
  return kind === "cpp" ? `cpp:${address}:${label}` : `${freed ? "freed" : kind}:${address}`;
}

/** Every class and function leads to its module's globals, and from there to everything. */
const isPlumbing = ({ from, to, kind, toType }: ObjectEdge): boolean =>
  toType === true ||
  from.about.role === "globals" ||
  from.about.role === "module" ||
  to.about.role === "globals" ||
  (to.about.role === "module" && kind !== "hidden") ||
  (to.about.role === "type" && kind === "borrows") ||
  (to.about.role === "type" && from.kind === "python" && from.about.role !== "bound-function");

/** What only a library's lasting types and functions hold, such as the members of an enum and default arguments. */
function fixtures(nodes: ObjectNode[]): Set<ObjectNode> {
  const follow = (edge: ObjectEdge) => !isPlumbing(edge) && !edge.to.about.lasting;
  const held = reachableFrom(
    nodes.filter(({ about }) => about.lasting),
    follow,
  );
  const entered = nodes.flatMap((node) =>
    held.size === 0 || held.has(node) ? [] : node.edges.filter((edge) => held.has(edge.to) && follow(edge)),
  );
  for (const node of reachableFrom(
    entered.map(({ to }) => to),
    follow,
  ))
    held.delete(node);
  return held;
}

/** Wrappers, what C++ holds, and whatever leads to either. */
function select(graph: ObjectGraph): Uint8Array {
  const { nodes } = graph;
  const selected = new Uint8Array(nodes.length);
  const leading: ObjectNode[] = [];
  const held: ObjectNode[] = [];
  const lead = (node: ObjectNode) => {
    if (!selected[node.index]) leading.push(node);
    selected[node.index] = 1;
  };
  const hidden = fixtures(nodes);
  for (const node of nodes) {
    if (hidden.has(node)) continue;
    if (node.kind === "wrapper" || node.wrapper || node.about.freed) lead(node);
    for (const edge of node.edges) {
      if (!isPlumbing(edge) && edge.to.kind === "python" && (edge.kind !== "refers" || edge.traversed)) {
        lead(node);
        held.push(edge.to);
      }
    }
  }
  const arriving = edgesInto(graph, (edge) => !hidden.has(edge.from) && !isPlumbing(edge));
  for (const node of leading) for (const { from } of arriving(node)) lead(from);
  for (const node of held) {
    if (selected[node.index]) continue;
    lead(node);
    for (const { from } of arriving(node)) if (from.kind === "variable") lead(from);
  }
  return selected;
}

/** Each variable, then the object that it names, then that object's C++ half. */
function namedAmong(shown: ObjectNode[]): ObjectNode[] {
  const cppOf = (node: ObjectNode) => node.edges.flatMap(({ to }) => (to.wrapper === node ? to : []));
  return shown
    .filter(({ kind }) => kind === "variable")
    .flatMap((variable) => [variable, ...variable.edges.flatMap(({ to }) => [to, ...cppOf(to)])]);
}

const groupOf = ({ kind, label, about: { freed } }: ObjectNode): string =>
  `group:${kind}:${freed ? "freed:" : ""}${label}`;

/** Merges the objects of a type into one node, the most numerous type first, until the rest fit. */
function collapse(shown: ObjectNode[], pinned: Set<ObjectNode>, total: number): (GraphNode | undefined)[] {
  const groups = new Map<string, ObjectNode[]>();
  let last: ObjectNode | undefined;
  let id = "";
  for (const node of shown) {
    if (pinned.has(node)) continue;
    // Neighbours are mostly alike, and a key for each of a million nodes would take long to make.
    if (node.about !== last?.about || node.label !== last.label || node.kind !== last.kind)
      id = groupOf(node);
    last = node;
    const members = groups.get(id);
    if (members) members.push(node);
    else groups.set(id, [node]);
  }
  const drawn: (GraphNode | undefined)[] = new Array(total);
  const draw = ({ kind, label, about: { freed } }: ObjectNode, id: string, count: number): GraphNode => ({
    id,
    kind,
    label,
    count,
    ...(freed && { freed: true }),
  });
  let size = shown.length;
  let smallestMerged = Number.POSITIVE_INFINITY;
  for (const [id, members] of [...groups].sort(([, a], [, b]) => b.length - a.length)) {
    // Wrappers and their C++ objects are equally many, and read best if they go together.
    if (members.length < 2 || (size <= COLLAPSE_ABOVE && members.length < smallestMerged)) break;
    const group = draw(members[0] as ObjectNode, id, members.length);
    for (const member of members) drawn[member.index] = group;
    size -= members.length - 1;
    smallestMerged = members.length;
  }
  for (const node of shown) drawn[node.index] ??= draw(node, idOf(node), 1);
  return drawn;
}

const edgeLabel = ({ toType, trail, name }: ObjectEdge): string =>
  toType ? "its class" : trail ? [membersOf(stepsOf(trail)), name].filter(Boolean).join(".") : (name ?? "");

function countDistinct(references: ObjectEdge[], end: "from" | "to"): number {
  const indices = Uint32Array.from(references, (edge) => edge[end].index).sort();
  return indices.reduce((count, index, at) => count + Number(index !== indices[at - 1]), 0);
}

/** One arrow for all the references of a kind between two drawn nodes. */
function arrowOf(ends: Pick<GraphEdge, "id" | "from" | "to" | "kind">, references: ObjectEdge[]): GraphEdge {
  const names = new Set<string>();
  for (const edge of references) names.add(edgeLabel(edge));
  const distinct = [...names].filter(Boolean);
  const labels = distinct.slice(0, GRAPH_LIMITS.labelsOfEdge);
  return {
    ...ends,
    label: labels[0] ?? "",
    labels,
    omittedLabels: distinct.length - labels.length,
    count: references.length,
    sources: countDistinct(references, "from"),
    targets: countDistinct(references, "to"),
  };
}

/** The edges of `chain`, and the nodes of `marked`, are always drawn. */
export function draw(
  objects: ObjectGraph,
  chain: ObjectEdge[] = [],
  marked: ObjectNode[] = [],
): Pick<Finding, "graph" | "chain"> {
  const onChain = new Set([...marked, ...chain.flatMap(({ from, to }) => [from, to])]);
  const chainEdges = new Set(chain);
  const { nodes } = objects;
  const selected = select(objects);
  // C++ objects come in the order of their wrappers, so that the text form numbers both alike.
  const rankOf = ({ wrapper, index }: ObjectNode) => (wrapper ? wrapper.index : index);
  const shown = READING_ORDER.flatMap((kind) =>
    nodes
      .filter((node) => node.kind === kind && (selected[node.index] || onChain.has(node)))
      .sort((a, b) => rankOf(a) - rankOf(b)),
  );
  const named = namedAmong(shown);
  const drawn = collapse(shown, new Set([...[...onChain].slice(0, MOST_PINNED), ...named]), nodes.length);
  const drawnFor = (some: ObjectNode[]) => new Set(some.flatMap((node) => drawn[node.index] ?? []));

  const [highlighted, withNames] = [drawnFor([...onChain]), drawnFor(named)];
  const all = [...drawnFor(shown)];
  const unnamed = new Set([...highlighted, ...all.filter((node) => !withNames.has(node))]);
  const wanted = new Set([...[...unnamed].slice(0, MOST_UNNAMED), ...withNames]);
  const kept = new Set([...wanted].slice(0, GRAPH_LIMITS.nodes));

  const arrows = new Map<string, Parameters<typeof arrowOf>>();
  const edgeIds = new Set<string>();
  const addArrow = (edge: ObjectEdge) => {
    const [from, to] = [drawn[edge.from.index], drawn[edge.to.index]];
    if (!from || !to || !kept.has(from) || !kept.has(to) || (isPlumbing(edge) && !chainEdges.has(edge)))
      return;
    const id = `${from.id} ${edge.kind} ${to.id}`;
    const [, references] = arrows.get(id) ?? [];
    if (references) references.push(edge);
    else arrows.set(id, [{ id, from: from.id, to: to.id, kind: edge.kind }, [edge]]);
    if (chainEdges.has(edge)) edgeIds.add(id);
  };
  // A chain may go through a live module, which has no edges in the graph.
  const fromModules = chain.filter(({ from }) => from.about.role === "module" && from.edges.length === 0);
  for (const node of shown) {
    for (const edge of node.edges) addArrow(edge);
    for (const edge of fromModules) if (edge.from === node) addArrow(edge);
  }
  const graph: Graph = {
    nodes: uniqueIds(all.filter((node) => kept.has(node))),
    edges: [...arrows.values()].map((arrow) => arrowOf(...arrow)),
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
