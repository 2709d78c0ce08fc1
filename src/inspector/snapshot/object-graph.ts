/** Who points at whom, across both languages, at one moment. */

import type { Address } from "./address.ts";
import type { BoundFunction, BoundType } from "./definitions.ts";
import type { Freed, ObjectHistory } from "./history.ts";
import type { Binary, Library } from "./libraries.ts";
import type { CallSite, Place } from "./place.ts";
import { stepsOf, type Trail, type TrailStep } from "./trail.ts";

/** `variable` is a Python name, `static` a C++ one. `python` is any Python object that wraps nothing. */
export type NodeKind = "variable" | "static" | "wrapper" | "python" | "cpp";

/** `refers` is an ordinary Python reference. `hidden` is one that C++ holds where the collector cannot see it. */
export type EdgeKind = "refers" | "owns" | "borrows" | "shares" | "keeps-alive" | "hidden";

export interface StaticVariable {
  name: string;
  /** Set for a static inside a function. */
  function: string | undefined;
  /** Nothing where there is no debug information, and the name then says where the variable is in its file. */
  place: Place | undefined;
  /** Assigning `{}` to the variable drops what it holds, as it does not for a raw pointer or an array. */
  ownsItsValue: boolean;
}

/** What an object is. All the instances of a type share one description, so that a node stays small. */
export interface Description {
  role?: "type" | "bound-function" | "globals" | "module";
  /** A type or a function that its library never frees, by design. */
  lasting?: boolean;
  /** Of a wrapper, a bound type or function, and a static of an extension. */
  library?: Library;
  /** Of a wrapper. For an instance of a Python subclass, this is the bound class that it derives from. */
  bound?: BoundType;
  /** Of a bound function. */
  function?: BoundFunction;
  /** Of a function in Python. `module` is the one whose globals it has. */
  code?: { file: string; isProjects: boolean; module?: string; qualifiedName?: string };
  /** The name of an extension's module object. */
  extension?: string;
  /** CPython or NumPy leaves objects of these kinds behind at the exit, through no fault of a binding. */
  category?: "built-in function" | "constant" | "numpy array" | "cache";
  /** An object or a variable of compiled code that is no binding, and the file of that code if it is known. */
  isForeign?: boolean;
  binary?: Binary;
  variable?: StaticVariable;
  /** Of a C++ object that has no layout in the debug information. */
  isOpaque?: boolean;
  /** Of a C++ object that has outlived its wrapper, and that nothing else leads to. */
  isAbandoned?: boolean;
  freed?: Freed;
}

export interface ObjectNode {
  /** The node's position in the graph, so that a large analysis can use arrays in place of maps. */
  index: number;
  kind: NodeKind;
  address: Address;
  label: string;
  about: Description;
  edges: readonly ObjectEdge[];
  /** Of a Python object: its reference count, and how many of those references the graph shows. */
  references: number;
  knownReferences: number;
  /** Of a C++ object: its wrapper, and the edge by which it was first found to be owned. */
  wrapper: ObjectNode | undefined;
  ownedBy: ObjectEdge | undefined;
  history: ObjectHistory | undefined;
}

export interface ObjectEdge {
  from: ObjectNode;
  to: ObjectNode;
  kind: EdgeKind;
  /** An attribute, a key or a member, where there is no trail. */
  name?: string;
  trail?: Trail;
  /** From an instance to its class. */
  toType?: boolean;
  /** To a class that lasts as long as its module does, where no library would report that it outlives the module. */
  toLasting?: boolean;
  /** A reference in C++ that a `tp_traverse` shows to the collector. */
  traversed?: boolean;
  /** A raw pointer that is taken for a reference because its target has one to spare. */
  doubtful?: boolean;
  /** The call that made a `keeps-alive` edge. */
  madeBy?: CallSite;
}

export interface ObjectGraph {
  nodes: ObjectNode[];
  /** What the graph cost to build, in steps of roughly equal length. */
  work: number;
}

export const NO_OBJECTS: ObjectGraph = { nodes: [], work: 0 };

export const isWrapper = (node: ObjectNode): boolean => node.kind === "wrapper";
export const isPython = (node: ObjectNode): boolean => node.kind === "python" || isWrapper(node);

export const isStrong = (edge: ObjectEdge): boolean => edge.kind !== "borrows";

/** Whether an edge keeps its target alive where the collector cannot see that. */
export const isHidden = (edge: ObjectEdge): boolean => edge.kind === "hidden" || edge.kind === "keeps-alive";

export const stepsAlong = (edges: ObjectEdge[]): TrailStep[] => edges.flatMap(({ trail }) => stepsOf(trail));

/** The edges from the wrapper or variable that owns a C++ object down to that object. */
export function ownersOf(node: ObjectNode): ObjectEdge[] {
  const edges: ObjectEdge[] = [];
  for (let edge = node.ownedBy; edge; edge = edge.from.ownedBy) edges.push(edge);
  return edges.reverse();
}

/** The wrapper, variable or function that answers for a C++ object. */
export function holderOf(node: ObjectNode): ObjectNode {
  let top = node;
  while (top.ownedBy) top = top.ownedBy.from;
  return top.wrapper ?? top;
}

/** Whether an edge is one that another package's compiled code hides. */
export const isForeign = (edge: ObjectEdge): boolean =>
  edge.kind === "hidden" && !!holderOf(edge.from).about.isForeign;

/** For a finding's `holder`. An instance of a Python subclass goes by its bound type. */
export const holderName = ({ about, history, label }: ObjectNode): string =>
  (about.isAbandoned ? history?.origin?.type : (about.function?.holder ?? about.bound?.name)) ?? label;

/** Every node that the roots keep alive. */
export function reachableFrom(roots: ObjectNode[], follow = isStrong): Set<ObjectNode> {
  const reached = new Set(roots);
  for (const node of reached) for (const edge of node.edges) if (follow(edge)) reached.add(edge.to);
  return reached;
}

/** Gives a function that lists the edges into a node, of those that `accepts` takes. */
export function edgesInto({ nodes }: ObjectGraph, accepts = isStrong): (node: ObjectNode) => ObjectEdge[] {
  // One array holds all the lists, since a list for each node would take more memory than the edges do.
  const ends = new Uint32Array(nodes.length + 1);
  const each = (visit: (edge: ObjectEdge, slot: number) => void) => {
    for (const { edges } of nodes) for (const edge of edges) if (accepts(edge)) visit(edge, edge.to.index);
  };
  each((_, slot) => (ends[slot + 1] as number)++);
  for (let slot = 1; slot < ends.length; slot++) (ends[slot] as number) += ends[slot - 1] as number;
  const all = new Array<ObjectEdge>(ends[nodes.length] as number);
  each((edge, slot) => {
    all[(ends[slot] as number)++] = edge;
  });
  return ({ index }) => all.slice(index > 0 ? ends[index - 1] : 0, ends[index]);
}
