/** Who points at whom, across both languages, at one moment. */

import type { CppType, CppVariable } from "../capture/debug-info/debug-info.ts";
import type { Freed, WrapperOrigin } from "../capture/pyodide/history/heap.ts";
import { stepsOf, type Trail, type TrailStep } from "../capture/walk/cpp-walk.ts";
import type { EdgeKind, GraphNode } from "../report/inspection.ts";

export interface ObjectNode {
  /** Its position in the graph, so that a large analysis can use arrays in place of maps. */
  index: number;
  kind: GraphNode["kind"];
  address: number;
  label: string;
  edges: ObjectEdge[];
  /** Of a Python object, its reference count. */
  count: number;
  /** References that the graph accounts for. */
  explained: number;
  role?: "type" | "bound-function" | "globals" | "module";
  /** A type or a function that its library never frees, by design. */
  lasting?: boolean;
  /** Of a C++ object: its layout, its wrapper, and the edge by which it was first found to be owned. */
  type?: CppType;
  wrapper?: ObjectNode;
  ownedBy?: ObjectEdge;
  variable?: CppVariable;
  /** Of a C++ object that has outlived its wrapper, and that nothing else leads to. */
  abandoned?: WrapperOrigin;
  freed?: Freed;
}

export interface ObjectEdge {
  from: ObjectNode;
  to: ObjectNode;
  kind: EdgeKind;
  /** An attribute, a key or a member's offset, where there is no trail. */
  name?: string;
  trail?: Trail;
  /** From an instance to its class. */
  toType?: boolean;
  /** To a class that lasts as long as its module does, where no library would report that it outlives that. */
  toLasting?: boolean;
  /** A reference in C++ that a `tp_traverse` shows to the collector. */
  traversed?: boolean;
  /** A raw pointer that is taken for a reference because its target has one to spare. */
  doubtful?: boolean;
}

export interface ObjectGraph {
  nodes: ObjectNode[];
  /** What it cost to build, in steps of roughly equal length. */
  work: number;
}

export const isStrong = (edge: ObjectEdge): boolean => edge.kind !== "borrows";

/** The edges from the wrapper or variable that owns a C++ object down to it. */
export function ownersOf(node: ObjectNode): ObjectEdge[] {
  const edges: ObjectEdge[] = [];
  for (let edge = node.ownedBy; edge; edge = edge.from.ownedBy) edges.push(edge);
  return edges.reverse();
}

/** The wrapper, variable or function that answers for a C++ object. */
export function holderOf(node: ObjectNode): ObjectNode {
  const top = ownersOf(node)[0]?.from ?? node;
  return top.wrapper ?? top;
}

/** Visits each node that the roots keep alive. */
export function reachableFrom(roots: ObjectNode[], follow = isStrong): Set<ObjectNode> {
  const reached = new Set(roots);
  for (const node of reached) for (const edge of node.edges) if (follow(edge)) reached.add(edge.to);
  return reached;
}

/** The strong edges into each node, by its index. */
export function edgesInto({ nodes }: ObjectGraph): (ObjectEdge[] | undefined)[] {
  const arriving: (ObjectEdge[] | undefined)[] = new Array(nodes.length);
  for (const edge of nodes.flatMap(({ edges }) => edges.filter(isStrong))) {
    const known = arriving[edge.to.index];
    if (known) known.push(edge);
    else arriving[edge.to.index] = [edge];
  }
  return arriving;
}

/** The fewest edges from a node to one that `isGoal` accepts. */
export function shortestPath(
  start: ObjectNode,
  isGoal: (node: ObjectNode) => boolean,
  follow = isStrong,
): ObjectEdge[] | undefined {
  const arrivals = new Map<ObjectNode, ObjectEdge | undefined>([[start, undefined]]);
  if (isGoal(start)) return [];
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

export const isUsersMember = (step: TrailStep): step is TrailStep & { step: "member" } =>
  step.step === "member" && step.field.place !== undefined;

/** The members on the way, as `outer.inner`. */
export const membersOf = (steps: TrailStep[]): string =>
  steps
    .filter(isUsersMember)
    .map(({ field }) => field.name)
    .join(".");

export const edgeLabel = (edge: ObjectEdge): string =>
  edge.toType ? "its class" : [membersOf(stepsOf(edge.trail)), edge.name].filter(Boolean).join(".");
