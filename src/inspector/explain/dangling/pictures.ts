import type { Address } from "../../snapshot/address.ts";
import { isWrapper, type ObjectEdge, type ObjectGraph, ownersOf } from "../../snapshot/object-graph.ts";
import type { DanglingCause, Evidence, Picture } from "../diagnosis.ts";

export const pictureOf = (graph: ObjectGraph, chain: ObjectEdge[] = []): Picture => ({
  graph,
  chain,
  marked: [],
});

/** The chain is the edge from a wrapper to its C++ object, and that object's owners. */
export function pictureOfWrapper(graph: ObjectGraph, wrapper: Address): Picture {
  const node = graph.nodes.find((each) => isWrapper(each) && each.address === wrapper);
  const edge = node?.edges.find(({ to }) => to.wrapper === node);
  return pictureOf(graph, edge ? [edge, ...ownersOf(edge.to)] : []);
}

/** The chain leads from the object or variable that has a pointer to the pointer's target. */
export const pictureOfPointer = (graph: ObjectGraph, pointer: ObjectEdge | undefined): Picture =>
  pictureOf(graph, pointer ? [...ownersOf(pointer.from), pointer] : []);

/** A diagnosis without what every dangling pointer's has. */
export type Dangling = DanglingCause & Evidence & { picture: Picture };
