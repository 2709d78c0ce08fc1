import type { Address } from "./address.ts";
import type { Description, NodeKind, ObjectEdge, ObjectNode } from "./object-graph.ts";

const NO_EDGES: readonly ObjectEdge[] = [];
const UNDESCRIBED: Description = {};
/** An array that is pushed to takes room for 17 elements at once, and most nodes have one or two edges. */
const MOST_COPIED_EDGES = 8;

/** Makes an array with no spare room, which `concat` and a spread do not. */
function withOneMore(edges: readonly ObjectEdge[], last: ObjectEdge): ObjectEdge[] {
  const all = new Array<ObjectEdge>(edges.length + 1);
  for (let index = 0; index < all.length; index++) all[index] = edges[index] ?? last;
  return all;
}

/** Makes the nodes and edges of an object graph. */
export class GraphBuilder {
  readonly nodes: ObjectNode[] = [];

  add(kind: NodeKind, address: Address, label: string, about = UNDESCRIBED): ObjectNode {
    // Every field is set, since nodes of one shape are several times as fast to make and to read.
    const node: ObjectNode = {
      index: this.nodes.length,
      kind,
      address,
      label,
      about,
      edges: NO_EDGES,
      references: 0,
      knownReferences: 0,
      wrapper: undefined,
      ownedBy: undefined,
      history: undefined,
    };
    this.nodes.push(node);
    return node;
  }

  link(edge: ObjectEdge): ObjectEdge {
    const { from } = edge;
    if (from.edges.length < MOST_COPIED_EDGES) from.edges = withOneMore(from.edges, edge);
    else (from.edges as ObjectEdge[]).push(edge);
    return edge;
  }
}
