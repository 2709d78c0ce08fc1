/** The inspector's results as text, for the terminal and for screen readers. */

import { counted } from "../../base/words.ts";
import type { FindingPlace } from "../explain/causes.ts";
import type { EdgeKind } from "../snapshot/object-graph.ts";
import type { Place } from "../snapshot/place.ts";
import type { Call, Trace, TraceEvent } from "../snapshot/trace.ts";
import { binaryText } from "./chain-text.ts";
import type { Finding, Gap, Graph, GraphEdge, GraphNode, Inspection, Timeline } from "./inspection.ts";
import { threadRows } from "./thread-views.ts";

export const EDGE_WORDS: Record<EdgeKind, string> = {
  refers: "refers to",
  owns: "owns",
  borrows: "borrows",
  shares: "shares",
  "keeps-alive": "keeps alive",
  hidden: "holds, hidden in C++,",
};

const NODE_WORDS: Record<GraphNode["kind"], string> = {
  variable: "variable ",
  static: "C++ variable ",
  wrapper: "wrapper ",
  python: "",
  cpp: "C++ ",
};

export const ROLE_WORDS: Record<FindingPlace["role"], string> = {
  happened: "happened at",
  declared: "declared at",
  bound: "bound at",
  hidden: "hidden by",
  allocated: "allocated at",
  called: "called at",
  changed: "changed at",
  obtained: "obtained at",
  stored: "stored at",
  freed: "freed at",
  used: "used at",
  waits: "waits at",
  locked: "locked at",
  needed: "takes the GIL at",
  started: "started at",
  running: "running at",
};

const KIND_WORDS: Record<Finding["kind"], string> = {
  leak: "Leak",
  dangling: "Dangling pointer",
  memory: "Memory error",
  binding: "Wrong binding",
  growth: "Growth",
  threads: "Shutdown",
};

/** The findings about threads are too unlike for one word. */
const CAUSE_WORDS: Partial<Record<Finding["cause"], string>> = {
  "waits-with-gil": "Deadlock",
  "lock-cycle": "Deadlock",
  "gil-order": "Possible deadlock",
  "missing-gil": "Missing GIL",
  "abi-clash": "ABI clash",
};

/** The word before a finding's summary. */
export const headingOf = ({ kind, cause }: Pick<Finding, "kind" | "cause">): string =>
  CAUSE_WORDS[cause] ?? KIND_WORDS[kind];

const lines = (rows: string[]): string => rows.map((row) => `${row}\n`).join("");
const indented = (rows: string[]): string[] => rows.map((row) => row && `  ${row}`);

export const describePlace = ({ file, line }: Place): string => `${file}:${line}`;

export function describeNode({ kind, label, count, freed }: GraphNode): string {
  const many = count > 1 ? ` ×${count.toLocaleString("en")}` : "";
  return `${NODE_WORDS[kind]}${label}${many}${freed ? " (freed)" : ""}`;
}

/** The first `most` of an arrow's labels, and how many that leaves out. */
export function labelsOf({ labels, omittedLabels }: GraphEdge, most = labels.length): string[] {
  const shown = labels.slice(0, most);
  const more = labels.length - shown.length + omittedLabels;
  return more > 0 ? [...shown, `and ${more.toLocaleString("en")} more`] : shown;
}

function edgeRow(edge: GraphEdge, from: GraphNode, to: GraphNode, target: string): string {
  const { kind, sources, targets } = edge;
  const some = targets < to.count ? `${targets.toLocaleString("en")} of ` : "";
  const labels = labelsOf(edge).join(", ");
  const holders = sources < from.count ? `, from ${sources.toLocaleString("en")} of them` : "";
  return `${EDGE_WORDS[kind]} ${some}${target}${labels && ` (${labels})`}${holders}`;
}

function graphRows({ nodes, edges, omitted }: Graph): string[] {
  if (nodes.length === 0) return ["No bound objects are alive."];
  const names = new Map<string, string>();
  const alike = new Map<string, GraphNode[]>();
  for (const node of nodes) alike.set(describeNode(node), [...(alike.get(describeNode(node)) ?? []), node]);
  for (const [name, group] of alike) {
    for (const [index, { id }] of group.entries())
      names.set(id, group.length > 1 ? `${name} #${index + 1}` : name);
  }
  const targets = new Set(edges.map(({ to }) => to));
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const rows = nodes.flatMap((node) => {
    const { id } = node;
    const outgoing = edges.flatMap((edge) => {
      const to = edge.from === id && byId.get(edge.to);
      return to ? edgeRow(edge, node, to, names.get(to.id) ?? "") : [];
    });
    return outgoing.length === 0 && targets.has(id) ? [] : [names.get(id) ?? id, ...indented(outgoing)];
  });
  return omitted > 0 ? [...rows, `${counted(omitted, "more object")} not shown.`] : rows;
}

export const formatGraph = (graph: Graph): string => lines(graphRows(graph));

/** Lists only the lines that changed the graph. */
export function formatTimeline({ steps, graphs, truncated }: Timeline): string {
  const rows = steps.flatMap((step, index) => {
    const graph = graphs[step.graph];
    if (!graph || steps[index - 1]?.graph === step.graph) return [];
    return [`After ${describePlace(step)}`, ...indented(graphRows(graph))];
  });
  return lines(truncated ? [...rows, "The steps are bounded: some lines that ran are not shown."] : rows);
}

/** The call alone, without what happened inside it. */
export function describeCall({ into, name, arguments: given, result, exception }: Call): string {
  const ending = exception ? `raises ${exception}` : result ? `→ ${result}` : "did not return";
  return `${into === "python" ? "callback " : ""}${name}(${given.join(", ")}) ${ending}`;
}

export function describeEvent(event: TraceEvent): string {
  switch (event.type) {
    case "call":
      return describeCall(event.call);
    case "overload": {
      const pass = event.converting ? ", with conversions" : "";
      return `overload ${event.index}${pass}: ${event.signature} ${event.chosen ? "is chosen" : "does not fit"}`;
    }
    case "precall":
    case "postcall":
      return `${event.type} ${event.policy}${event.threw ? " throws" : ""}`;
    case "conversion":
      return `converts ${event.from} to ${event.to}`;
    case "body":
      return "the function runs";
    case "keep-alive":
      return `${event.nurse} keeps ${event.patient} alive`;
    case "cast":
      return `${event.object}: ${event.effect} (${event.policy})`;
  }
}

const eventRows = ({ events }: Call): string[] =>
  indented(
    events.flatMap((event) => [
      describeEvent(event),
      ...(event.type === "call" ? eventRows(event.call) : []),
    ]),
  );

export function formatTrace({ calls, dropped }: Trace): string {
  const rows = calls.flatMap((call) => [
    `${call.place ? `${describePlace(call.place)}  ` : ""}${describeCall(call)}`,
    ...eventRows(call),
  ]);
  if (dropped > 0) rows.push(`The trace is bounded: ${counted(dropped, "later call")} not recorded.`);
  return lines(rows.length > 0 ? rows : ["No call crossed the boundary."]);
}

/** Where the binding of an installed extension is. */
export const describeBinary = ({ binary, package: installed }: Finding): string[] =>
  binary ? [`in ${binaryText({ file: binary, package: installed })}`] : [];

export function formatFinding(finding: Finding): string {
  const { summary, path, places, test, fix, code, threads = [] } = finding;
  return lines([
    `${headingOf(finding)}: ${summary}`,
    ...indented([
      path.join(" → "),
      ...places.map((place) => `${ROLE_WORDS[place.role]} ${describePlace(place)}`),
      ...describeBinary(finding),
      ...(test ? [`caused by ${test}`] : []),
      ...(finding.scale ? [finding.scale] : []),
      ...(threads.length > 0 ? ["", ...threadRows(threads), ""] : []),
      `Fix: ${fix}`,
      ...(code ? ["", ...indented(code.trimEnd().split("\n"))] : []),
    ]),
  ]);
}

type Findings = Pick<Inspection, "findings" | "accepted" | "gaps">;

export function findingsCount({ findings, accepted = [], gaps = [] }: Findings): string {
  if (accepted.length > 0)
    return `${counted(findings.length, "new finding")}, and ${accepted.length} accepted`;
  if (findings.length > 0) return counted(findings.length, "finding");
  return gaps.length > 0 ? "Nothing was found in the part that ran" : "No findings";
}

/** What follows a gap's place, to the end of its sentence. */
export const gapEnding = ({ reason }: Gap): string => (reason ? `: ${reason.replace(/\.$/, "")}.` : ".");

export const describeGap = (gap: Gap): string =>
  `${gap.what}${gap.place ? `, at ${describePlace(gap.place)}` : ""}${gapEnding(gap)}`;

export const describeAccepted = ({ summary, reason }: Finding & { reason: string }): string =>
  `Accepted: ${summary} (${reason})`;

export const formatFindings = ({ findings, accepted = [], gaps = [] }: Findings): string =>
  [
    ...findings.map(formatFinding),
    lines([
      ...accepted.map(describeAccepted),
      ...gaps.map(describeGap),
      `${findingsCount({ findings, accepted, gaps })}.`,
    ]),
  ].join("\n");
