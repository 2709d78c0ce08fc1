/**
 * Explains what nothing holds, and is still there. Each collection frees only what the collector can see, the
 * exit runs few of them, and so a long enough chain of hidden references outlasts it.
 */

import { lastPart } from "../../capture/pyodide/python.ts";
import { listed } from "../../report/article.ts";
import {
  edgesInto,
  holderOf,
  isStrong,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
  shortestPath,
} from "../../snapshot/object-graph.ts";
import { isHidden } from "./cycles.ts";
import { INSTANCE_HOLDS_CLASS, isPython, isWrapper, type LeakReport, NO_HOLDER } from "./leak-report.ts";

/** The exit empties these by force. */
const isEmptied = ({ kind, role }: ObjectNode): boolean =>
  kind === "variable" || role === "globals" || role === "module";

/** The chain with the most hidden references that ends at one of these nodes. */
function longestWait(graph: ObjectGraph, ends: ObjectNode[]): ObjectEdge[] {
  const arriving = edgesInto(graph);
  const visits = new Map(
    ends.map((node) => [node, { hidden: 0, onward: undefined as ObjectEdge | undefined }]),
  );
  let start: ObjectNode | undefined;
  let most = 0;
  for (const [node, { hidden }] of visits) {
    for (const edge of arriving[node.index] ?? []) {
      const { from } = edge;
      if (visits.has(from) || isEmptied(from)) continue;
      const visit = { hidden: hidden + Number(isHidden(edge)), onward: edge };
      visits.set(from, visit);
      // A class says more than the instance that it holds.
      if ((visit.hidden > most && isPython(from)) || (visit.hidden === most && from.role === "type"))
        [start, most] = [from, visit.hidden];
    }
  }
  const chain: ObjectEdge[] = [];
  for (let edge = start && visits.get(start)?.onward; edge; edge = visits.get(edge.to)?.onward)
    chain.push(edge);
  if (most === 0) return [];
  // And on through the classes that wait for those.
  const waiting = new Set(ends.filter(({ role }) => role === "type"));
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
export function explainLateGarbage(report: LeakReport, before: ObjectGraph): void {
  // The process is about to end, so this matters only where a library reports it, which takes an instance.
  const left = report.graph.nodes.filter(
    (node) => report.isLeftOver(node) && report.libraryOf(node).cleansUp,
  );
  const first = left.find(isWrapper);
  if (!first) return;
  const { name, fixes } = report.libraryOf(first);
  const addresses = new Set(left.map(({ address }) => address));
  const chain = longestWait(
    before,
    before.nodes.filter((node) => isPython(node) && addresses.has(node.address)),
  );
  const hidden = chain.filter(isHidden);
  const [start, end] = [chain[0]?.from, chain.at(-1)?.to];
  if (!start || !end) {
    const explanation = {
      holder: NO_HOLDER,
      path: [first.label],
      summary: `${name} still had ${first.label} after the exit, and the inspector could not tell why`,
      fix: `No holder was found. ${fixes.raisedCount}`,
    };
    report.add([], { cause: "no-holder", ...explanation, places: [] }, [first]);
    return;
  }
  const typesOf = (edges: ObjectEdge[]) => listed(edges.map(({ from }) => lastPart(holderOf(from).label)));
  const [classes, members] = [
    hidden.filter(({ toType }) => toType),
    hidden.filter(({ toType, kind }) => !toType && kind === "hidden"),
  ];
  const hasDefault = chain.some(({ from }) => from.role === "bound-function");
  const sentences = [
    "Each collection frees one link of this chain, and the exit runs too few of them.",
    ...(classes.length > 0 ? [INSTANCE_HOLDS_CLASS, `For ${typesOf(classes)}: ${fixes.classAttribute}`] : []),
    ...(hasDefault ? [`Or: ${fixes.defaultArgument}`] : []),
    ...(members.length > 0 ? [`Give ${typesOf(members)} tp_traverse and tp_clear.`] : []),
    ...(hidden.some(({ kind }) => kind === "keeps-alive")
      ? ["Or drop its start before the exit, and call gc.collect() once for each link."]
      : []),
  ];
  const explanation = {
    holder: holderOf(start).label.replace(/^class /, ""),
    summary: `${end.label} is at the end of a chain of ${hasDefault ? "default arguments" : "hidden references"} that is too long for the exit to free`,
    fix: sentences.join(" "),
  };
  report.add(chain, { cause: "freed-too-late", ...explanation, places: [] }, [], before);
}
