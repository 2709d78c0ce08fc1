/**
 * Explains what nothing holds, and is still there. Each collection frees only what the collector can see, the
 * exit runs few of them, and so a long enough chain of hidden references outlasts it.
 */

import { cleansUp } from "../../snapshot/libraries.ts";
import {
  edgesInto,
  holderOf,
  isHidden,
  isPython,
  isStrong,
  isWrapper,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
} from "../../snapshot/object-graph.ts";
import type { LeakCause } from "../diagnosis.ts";
import type { Accounts } from "./accounts.ts";
import { shortestPath } from "./shortest-path.ts";

/** The exit empties variables and modules by force. */
const isEmptied = ({ kind, about: { role } }: ObjectNode): boolean =>
  kind === "variable" || role === "globals" || role === "module";

/** The chain with the most hidden references that ends at one of `ends`. */
function longestWait(graph: ObjectGraph, ends: ObjectNode[]): ObjectEdge[] {
  const arriving = edgesInto(graph);
  const visits = new Map(
    ends.map((node) => [node, { hidden: 0, onward: undefined as ObjectEdge | undefined }]),
  );
  let start: ObjectNode | undefined;
  let most = 0;
  for (const [node, { hidden }] of visits) {
    for (const edge of arriving(node)) {
      const { from } = edge;
      if (visits.has(from) || isEmptied(from)) continue;
      const visit = { hidden: hidden + Number(isHidden(edge)), onward: edge };
      visits.set(from, visit);
      // A class says more than the instance that it holds.
      if ((visit.hidden > most && isPython(from)) || (visit.hidden === most && from.about.role === "type"))
        [start, most] = [from, visit.hidden];
    }
  }
  const chain: ObjectEdge[] = [];
  for (let edge = start && visits.get(start)?.onward; edge; edge = visits.get(edge.to)?.onward)
    chain.push(edge);
  if (most === 0) return [];
  // The chain goes on through the other classes that wait for its end.
  const waiting = new Set(ends.filter(({ about }) => about.role === "type"));
  for (;;) {
    const last = (chain.at(-1) as ObjectEdge).to;
    waiting.delete(last);
    const onward = shortestPath(
      last,
      (node) => waiting.has(node),
      (edge) => isStrong(edge) && !isEmptied(edge.to),
    );
    if (!onward) return chain;
    chain.push(...onward);
  }
}

/** `before` is the graph as the exit began. */
export function explainLateGarbage(accounts: Accounts, before: ObjectGraph): void {
  // The process is about to end, so late garbage matters only where a library reports it, which takes an instance.
  const left = accounts.graph.nodes.filter(
    (node) => accounts.isLeftOver(node) && cleansUp(accounts.libraryOf(node)),
  );
  const first = left.find(isWrapper);
  if (!first) return;
  const common = { library: accounts.libraryOf(first), places: [] };
  const addresses = new Set(left.map(({ address }) => address));
  const chain = longestWait(
    before,
    before.nodes.filter((node) => isPython(node) && addresses.has(node.address)),
  );
  const [start, end] = [chain[0]?.from, chain.at(-1)?.to];
  if (!start || !end) {
    accounts.add(
      { cause: "no-holder", object: first.label, raised: 0, raiser: undefined, ...common },
      [],
      [first],
    );
    return;
  }
  const hidden = chain.filter(isHidden);
  const holdersOf = (edges: ObjectEdge[]) => edges.map(({ from }) => holderOf(from).label);
  const cause: LeakCause = {
    cause: "freed-too-late",
    holder: holderOf(start).label.replace(/^class /, ""),
    last: end.label,
    hideClass: holdersOf(hidden.filter(({ toType }) => toType)),
    hideMember: holdersOf(hidden.filter(({ toType, kind }) => !toType && kind === "hidden")),
    hasDefaultArgument: chain.some(({ from }) => from.about.role === "bound-function"),
    hasKeepAlive: hidden.some(({ kind }) => kind === "keeps-alive"),
  };
  accounts.add({ ...cause, ...common }, chain, [], before);
}
