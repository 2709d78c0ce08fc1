/**
 * Reduces the object graph to what a person can look at. The graph may have millions of nodes, so this file avoids
 * arrays that grow with it: each outgrown copy would stay in memory until the next full collection.
 */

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

const READING_ORDER: Record<GraphNode["kind"], number> = {
  variable: 0,
  static: 1,
  python: 2,
  wrapper: 3,
  cpp: 4,
};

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
  const leading = new Uint32Array(nodes.length);
  let count = 0;
  const held: ObjectNode[] = [];
  const lead = (node: ObjectNode) => {
    if (!selected[node.index]) leading[count++] = node.index;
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
  for (let at = 0; at < count; at++)
    for (const { from } of arriving(nodes[leading[at] as number] as ObjectNode)) lead(from);
  for (const node of held) {
    if (selected[node.index]) continue;
    lead(node);
    for (const { from } of arriving(node)) if (from.kind === "variable") lead(from);
  }
  return selected;
}

/** C++ objects come in the order of their wrappers, so that the text form numbers both alike. */
function inReadingOrder(nodes: ObjectNode[], isShown: (node: ObjectNode) => boolean): ObjectNode[] {
  const shown = new Array<ObjectNode>(nodes.length);
  let count = 0;
  for (const node of nodes) if (isShown(node)) shown[count++] = node;
  shown.length = count;
  const rankOf = ({ wrapper, index }: ObjectNode) => (wrapper ? wrapper.index : index);
  return shown.sort((a, b) => READING_ORDER[a.kind] - READING_ORDER[b.kind] || rankOf(a) - rankOf(b));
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
  const draw = ({ kind, label, about: { freed } }: ObjectNode, id: string, count: number): GraphNode => ({
    id,
    kind,
    label,
    count,
    ...(freed && { freed: true }),
  });
  const drawn: (GraphNode | undefined)[] = new Array(total);
  const groups = new Map<string, GraphNode>();
  let last: ObjectNode | undefined;
  let id = "";
  for (const node of shown) {
    if (pinned.has(node)) continue;
    // Neighbours are mostly alike, and a key for each of a million nodes would take long to make.
    if (node.about !== last?.about || node.label !== last.label || node.kind !== last.kind)
      id = groupOf(node);
    last = node;
    const group = groups.get(id) ?? draw(node, id, 0);
    if (group.count++ === 0) groups.set(id, group);
    drawn[node.index] = group;
  }
  const merged = new Set<GraphNode | undefined>();
  let size = shown.length;
  let smallestMerged = Number.POSITIVE_INFINITY;
  for (const group of [...groups.values()].sort((a, b) => b.count - a.count)) {
    // Wrappers and their C++ objects are equally many, and read best if they go together.
    if (group.count < 2 || (size <= COLLAPSE_ABOVE && group.count < smallestMerged)) break;
    merged.add(group);
    size -= group.count - 1;
    smallestMerged = group.count;
  }
  for (const node of shown) if (!merged.has(drawn[node.index])) drawn[node.index] = draw(node, idOf(node), 1);
  return drawn;
}

const edgeLabel = ({ toType, trail, name }: ObjectEdge): string =>
  toType ? "its class" : trail ? [membersOf(stepsOf(trail)), name].filter(Boolean).join(".") : (name ?? "");

/** One arrow for all the references of a kind between two drawn nodes. The references of one source arrive together. */
class Arrow {
  private readonly labels = new Set<string>();
  private count = 0;
  private sources = 0;
  private targets = 0;
  private lastSource: ObjectNode | undefined;
  /** A bit for each member of the drawn target, by the member's number. */
  private readonly reached: Uint8Array;

  constructor(
    private readonly ends: Pick<GraphEdge, "id" | "from" | "to" | "kind">,
    members: number,
  ) {
    this.reached = new Uint8Array(Math.ceil(members / 8));
  }

  add(edge: ObjectEdge, member: number): void {
    this.labels.add(edgeLabel(edge));
    this.count++;
    if (edge.from !== this.lastSource) this.sources++;
    this.lastSource = edge.from;
    const [byte, bit] = [member >> 3, 1 << (member & 7)];
    if (!((this.reached[byte] as number) & bit)) this.targets++;
    (this.reached[byte] as number) |= bit;
  }

  finish(): GraphEdge {
    const { ends, count, sources, targets } = this;
    const distinct = [...this.labels].filter(Boolean);
    const labels = distinct.slice(0, GRAPH_LIMITS.labelsOfEdge);
    const omittedLabels = distinct.length - labels.length;
    return { ...ends, label: labels[0] ?? "", labels, omittedLabels, count, sources, targets };
  }
}

/** Numbers the members of each drawn node from 0. */
function numberMembers(drawn: (GraphNode | undefined)[]): Uint32Array {
  const numbers = new Uint32Array(drawn.length);
  const counts = new Map<GraphNode, number>();
  drawn.forEach((group, index) => {
    if (!group || group.count === 1) return;
    const number = counts.get(group) ?? 0;
    numbers[index] = number;
    counts.set(group, number + 1);
  });
  return numbers;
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
  const shown = inReadingOrder(nodes, (node) => selected[node.index] === 1 || onChain.has(node));
  const named = namedAmong(shown);
  const drawn = collapse(shown, new Set([...[...onChain].slice(0, MOST_PINNED), ...named]), nodes.length);
  const drawnFor = (some: ObjectNode[]) =>
    some.reduce((found, { index }) => (drawn[index] ? found.add(drawn[index]) : found), new Set<GraphNode>());

  const [highlighted, withNames] = [drawnFor([...onChain]), drawnFor(named)];
  const all = [...drawnFor(shown)];
  const unnamed = new Set([...highlighted, ...all.filter((node) => !withNames.has(node))]);
  const wanted = new Set([...[...unnamed].slice(0, MOST_UNNAMED), ...withNames]);
  const kept = new Set([...wanted].slice(0, GRAPH_LIMITS.nodes));

  const arrows = new Map<string, Arrow>();
  const memberNumbers = numberMembers(drawn);
  const edgeIds = new Set<string>();
  const addArrow = (edge: ObjectEdge) => {
    const [from, to] = [drawn[edge.from.index], drawn[edge.to.index]];
    if (!from || !to || !kept.has(from) || !kept.has(to) || (isPlumbing(edge) && !chainEdges.has(edge)))
      return;
    const id = `${from.id} ${edge.kind} ${to.id}`;
    const arrow = arrows.get(id) ?? new Arrow({ id, from: from.id, to: to.id, kind: edge.kind }, to.count);
    arrows.set(id, arrow);
    arrow.add(edge, memberNumbers[edge.to.index] as number);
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
    edges: [...arrows.values()].map((arrow) => arrow.finish()),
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
