/** What the inspector reports. All of it is plain data, which can cross a worker boundary or be saved as JSON. */

import type { NativeFrame } from "../../runtime/events.ts";

export interface Place {
  /** Relative to the project, or `<input N>` for a REPL entry. */
  file: string;
  line: number;
  /** pytest's ID of the test that was running. */
  test?: string;
}

export interface GraphNode {
  /** The same in every graph of one run, for as long as the object lives. */
  id: string;
  /** `variable` is a Python name, `static` a C++ one. `python` is any Python object that wraps nothing. */
  kind: "variable" | "static" | "wrapper" | "python" | "cpp";
  label: string;
  /** How many objects it stands for. Above 1 where objects of one type were collapsed. */
  count: number;
  /** The object is gone, and something still points at it. */
  freed?: boolean;
}

/** `refers` is an ordinary Python reference. `hidden` is one that C++ holds where the collector cannot see it. */
export type EdgeKind = "refers" | "owns" | "borrows" | "shares" | "keeps-alive" | "hidden";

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
  /** How many references it stands for. */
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

export const KINDS = ["leak", "dangling", "memory", "binding"] as const;

export const CAUSES = [
  "member-cycle",
  "keep-alive-cycle",
  "static",
  "capture",
  "default-argument",
  "class-attribute",
  "never-deleted",
  "no-holder",
  "sealed-cycle",
  "shared-cycle",
  "undropped",
  "freed-too-late",
  "stale-view",
  "lost-subclass",
  "stale-wrapper",
  "missing-keep-alive",
  "use-after-free",
  "overrun",
  "wrong-ownership",
  "dropped-ownership",
  "out-of-bounds",
  "bad-index",
  "ended-local",
  "double-free",
  "mismatched-free",
  "never-written",
  "overflow",
  "bad-shift",
  "division-by-zero",
  "bad-downcast",
  "missing-return",
  "lost-write",
  "hidden-overload",
  "misplaced-base",
  "holder-mismatch",
  "raw-name",
] as const;
export type Cause = (typeof CAUSES)[number];

/** The first four are lines of C++. `allocated` and `freed` may be of either language. The rest are lines of Python. */
export const PLACE_ROLES = [
  "happened",
  "declared",
  "bound",
  "hidden",
  "allocated",
  "freed",
  "obtained",
  "stored",
  "used",
  "called",
  "changed",
] as const;

export interface FindingPlace extends Place {
  role: (typeof PLACE_ROLES)[number];
}

export interface Finding {
  kind: (typeof KINDS)[number];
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
  /** The run turns these two into places. */
  stacks?: { role: FindingPlace["role"]; frames: NativeFrame[] }[];
  local?: { name: string; line: number };
  /** pytest's ID of the test that caused it. One that the import of a module caused has none. */
  test?: string;
  /** The objects when it was found: at the bad use, or after the interpreter's exit. */
  graph: Graph;
  /** Ids in `graph`. A step's graph uses the same ones for the objects that it shows singly. */
  chain: { nodes: string[]; edges: string[] };
}

export const hasGraph = ({ kind }: Finding): boolean => kind === "leak" || kind === "dangling";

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

export type ReturnEffect = "copied" | "moved" | "referenced" | "owned" | "shared" | "existing wrapper";

/** What happened inside a call, in order. */
export type TraceEvent =
  | { type: "call"; call: Call }
  /** Only for a function with several overloads. `index` counts from 1. */
  | { type: "overload"; index: number; signature: string; converting: boolean; chosen: boolean }
  | { type: "precall" | "postcall"; policy: string; threw: boolean }
  | { type: "conversion"; from: string; to: string }
  /** Only for a function with call policies: where the function itself ran, between them. */
  | { type: "body" }
  | { type: "keep-alive"; nurse: string; patient: string }
  /** A C++ object became a Python one, as a result or as an argument of a callback. */
  | { type: "cast"; object: string; policy: string; effect: ReturnEffect };

export interface Call {
  /** `cpp` is a bound function, `python` a callback. */
  into: "cpp" | "python";
  name: string;
  arguments: string[];
  place?: Place;
  events: TraceEvent[];
  /** Neither is set if the call never ended, as after a crash. */
  result?: string;
  exception?: string;
}

export interface Trace {
  calls: Call[];
  /** Calls, nested ones included, that ran after the trace was full. */
  dropped: number;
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
  /** Those that the project's settings accept, which are not among the others. */
  accepted?: (Finding & { reason: string })[];
  /** The run adds these, since only it knows how the code ended. */
  gaps?: Gap[];
  /** Plain sentences on what this run could not cover, and on leftovers that are no fault of the binding. */
  notes: string[];
  /** One line on what was checked, and what was not. */
  coverage: string;
  /** The live objects now, or as the script ended if the interpreter has. */
  graph: Graph;
  timeline: Timeline;
  trace: Trace;
}

/** For a run that took several interpreters. One cause stays one finding, and the objects are the later one's. */
export function joinInspections(earlier: Inspection, later: Inspection): Inspection {
  const isNew = ({ summary }: Finding) => !earlier.findings.some((known) => known.summary === summary);
  return {
    ...later,
    findings: [...earlier.findings, ...later.findings.filter(isNew)],
    notes: [...new Set([...earlier.notes, ...later.notes])],
  };
}
