/** What the inspector reports. All of it is plain data, which can cross a worker boundary or be saved as JSON. */

import type { Frame } from "../../runtime/events.ts";
import type { Cause, FindingPlace, FindingStack, Kind } from "../explain/causes.ts";
import type { Curve } from "../snapshot/growth.ts";
import type { EdgeKind, NodeKind } from "../snapshot/object-graph.ts";
import type { Place } from "../snapshot/place.ts";
import type { Trace } from "../snapshot/trace.ts";

export interface GraphNode {
  /** The same in every graph of one run, for as long as the object lives. */
  id: string;
  kind: NodeKind;
  label: string;
  /** How many objects the node stands for. Above 1 where objects of one type were collapsed. */
  count: number;
  /** The object is gone, and something still points at it. */
  freed?: boolean;
}

export interface GraphEdge {
  id: string;
  from: string;
  to: string;
  kind: EdgeKind;
  /** The first of `labels`, or empty. */
  label: string;
  /** The members, attributes or keys, each once. */
  labels: string[];
  /** How many more there are than `labels` has room for. */
  omittedLabels: number;
  /** How many references the arrow stands for. */
  count: number;
  /** How many of the objects in `from` have such a reference. */
  sources: number;
  /** How many of the objects in `to` those references reach. */
  targets: number;
}

export const GRAPH_LIMITS = { nodes: 400, labelsOfEdge: 200 };

/** Already collapsed to a size that can be drawn. */
export interface Graph {
  nodes: GraphNode[];
  edges: GraphEdge[];
  /** Nodes left out because even the collapsed graph was too large. */
  omitted: number;
}

/** One thread, or several that stand alike. */
export interface ThreadView {
  name: string;
  /** The bound function that has started the thread. */
  startedBy?: string;
  holds: string[];
  waitsFor?: string;
  /** Innermost first. Nothing if the stack is not known. */
  frames?: (Frame & { language: "C++" | "Python" })[];
}

export interface Finding {
  kind: Kind;
  cause: Cause;
  /** `module.Type` for a bound object, or a C++ variable's name. */
  holder: string;
  /** The chain, one link an entry. */
  path: string[];
  /** One line. */
  summary: string;
  fix: string;
  /** C++ to paste, where the fix is code. */
  code?: string;
  places: FindingPlace[];
  /** The run turns `stacks` and `local` into places. */
  stacks?: FindingStack[];
  local?: { name: string; line: number };
  /** pytest's ID of the test that caused the fault. A fault in a module's import has none. */
  test?: string;
  /** Of an installed extension: its file, and its package with the version. */
  binary?: string;
  package?: string;
  /** Of a leak in an installed extension: a sentence on how much is at stake. */
  scale?: string;
  /** Of growth: the bytes in all, the calls that added to them, and the bytes over the run. */
  bytes?: number;
  count?: number;
  curve?: Curve;
  /** The summary of the leak that this growth would be if it happened once, which settings may have accepted. */
  asLeak?: string;
  threads?: ThreadView[];
  /** The objects when the fault was found: at the bad use, or after the interpreter's exit. */
  graph: Graph;
  /** Ids in `graph`. A step's graph uses the same ones for the objects that it shows singly. */
  chain: { nodes: string[]; edges: string[] };
}

export const hasGraph = ({ kind, cause }: Finding): boolean =>
  kind === "leak" || kind === "dangling" || cause === "held-by-thread";

/** The state after one line ran. */
export interface Step extends Place {
  /** An index into `graphs`. Steps that changed nothing share one. */
  graph: number;
}

export interface Timeline {
  steps: Step[];
  graphs: Graph[];
  /** Some lines have no step: a line is recorded only its first few times, and the total is bounded. */
  truncated: boolean;
}

/** A reason why some of the code never ran, and so was not inspected. */
export interface Gap {
  /** The start of a sentence, such as "The script ended early". */
  what: string;
  place?: Place;
  reason?: string;
}

export interface Inspection {
  /** Leaks are known only once the interpreter has ended. */
  findings: Finding[];
  /** The findings that the project's settings accept, which are not in `findings`. */
  accepted?: (Finding & { reason: string })[];
  /** The run adds the gaps, since only the run knows how the code ended. */
  gaps?: Gap[];
  /** Plain sentences on what this run could not cover, and on leftovers that are no fault of the binding. */
  notes: string[];
  /** One line on what was checked, and what was not. */
  coverage: string;
  /** The live objects now, or as the script ended if the interpreter has. */
  graph: Graph;
  /** The extensions' live bytes over the run, without those of the findings. */
  otherBytes?: Curve;
  timeline: Timeline;
  trace: Trace;
}

/** For a run that took several interpreters. One cause stays one finding, and the objects are the later one's. */
export function joinInspections(earlier: Inspection, later: Inspection): Inspection {
  const isNew = ({ summary }: Finding) => !earlier.findings.some((known) => known.summary === summary);
  // Each interpreter counts its own time, so only the later one's curves fit together.
  const withoutCurves = earlier.findings.map(({ curve: _, ...finding }) => finding);
  return {
    ...later,
    findings: [...withoutCurves, ...later.findings.filter(isNew)],
    notes: [...new Set([...earlier.notes, ...later.notes])],
  };
}
