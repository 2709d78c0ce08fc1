/** All that an interpreter may send. What an honest run can make as long as it likes is shortened, not refused. */

import * as v from "valibot";
import { checkPath } from "../../base/files.ts";
import { CAUSES, KINDS, PLACE_ROLES } from "../../inspector/explain/causes.ts";
import { GRAPH_LIMITS, type Graph, type Inspection } from "../../inspector/report/inspection.ts";
import type { Call, TraceEvent } from "../../inspector/snapshot/trace.ts";
import type { IndexAnswer } from "../../packages/package-index.ts";
import type { Outcome, RuntimeEvent } from "../../runtime/events.ts";
import type { InterpreterService } from "../interpreter-service.ts";

type Shape<T> = v.GenericSchema<unknown, T>;

const DEEPEST_CALL = 100;

/** Keeps both ends, since Python puts the cause last. */
const shortened = (most: number) =>
  v.pipe(
    v.string(),
    v.transform((text) =>
      text.length > most ? `${text.slice(0, most / 2)}…${text.slice(-most / 2)}` : text,
    ),
  );

const listOf = <T>(item: Shape<T>, most: number): Shape<T[]> =>
  v.pipe(
    v.custom<unknown[]>(Array.isArray),
    v.transform((items): unknown => items.slice(0, most)),
    v.array(item),
  );

/** Python's `None` counts as left out. */
const maybe = <T>(shape: Shape<T>) =>
  v.optional(
    v.pipe(
      v.nullable(shape),
      v.transform((value) => value ?? undefined),
    ),
  );

const name = shortened(2000);
const prose = shortened(20_000);
const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const flag = v.boolean();
// A view would keep the whole buffer behind it alive.
const bytes = v.pipe(
  v.instance(Uint8Array),
  v.check((view) => view.length === view.buffer.byteLength),
);

function isStubPath(path: string): boolean {
  checkPath(path);
  return path.endsWith(".pyi");
}

const frames = listOf(v.object({ function: name, file: maybe(name), line: maybe(v.number()) }), 2000);

/** Downloads and warnings are the host's to report. */
export const EVENT: Shape<RuntimeEvent> = v.variant("type", [
  v.object({ type: v.literal("output"), stream: v.picklist(["stdout", "stderr"]), bytes }),
  v.object({
    type: v.literal("file"),
    path: name,
    bytes,
    formerPath: maybe(name),
    part: maybe(v.object({ at: count, size: count })),
  }),
  v.object({ type: v.literal("file-removed"), path: name }),
  v.object({ type: v.literal("exit"), frames, message: maybe(prose) }),
  v.object({ type: v.literal("input") }),
  v.object({ type: v.literal("thread") }),
  v.object({
    type: v.literal("refusal"),
    message: prose,
    modules: listOf(
      v.object({
        name,
        key: name,
        classes: listOf(v.object({ name, cppName: name }), 50),
        uses: listOf(name, 50),
      }),
      20,
    ),
    place: maybe(v.object({ file: name, line: count })),
  }),
  v.object({
    type: v.literal("stub"),
    path: v.pipe(v.string(), v.maxLength(1000), v.check(isStubPath)),
    text: v.string(),
  }),
  v.object({
    type: v.literal("test"),
    id: name,
    // A plugin can make up others.
    status: v.fallback(v.picklist(["passed", "failed", "error", "skipped", "xfailed", "xpassed"]), "error"),
    file: name,
    line: v.number(),
    details: prose,
  }),
  // Only the next interpreter reads an entry.
  v.object({
    type: v.literal("pytest-step"),
    entry: v.string(),
    isResumable: flag,
    begins: maybe(v.object({ id: name, file: name, line: v.number(), isTest: flag })),
  }),
  // A page does not keep it.
  v.object({ type: v.literal("pytest-cache"), files: v.object({}) }),
]);

const nativeFrames = listOf(v.object({ module: name, function: name, offset: maybe(count) }), 500);

const outcome: Shape<Outcome> = v.variant("kind", [
  v.object({
    kind: v.literal("returned"),
    code: v.number(),
    error: maybe(v.object({ type: name, message: prose, frames })),
    quit: maybe(flag),
  }),
  v.object({ kind: v.literal("exited"), code: v.number() }),
  v.object({
    kind: v.literal("crashed"),
    crash: v.object({
      kind: v.picklist(["null-pointer", "assertion", "abort", "stack-overflow", "out-of-memory", "trap"]),
      summary: prose,
      native: nativeFrames,
      python: frames,
    }),
  }),
]);

const place = { file: name, line: v.number(), test: maybe(prose) };

const graph: Shape<Graph> = v.pipe(
  v.object({
    nodes: v.pipe(
      v.array(
        v.object({
          id: name,
          kind: v.picklist(["variable", "static", "wrapper", "python", "cpp"]),
          label: name,
          count,
          freed: maybe(flag),
        }),
      ),
      v.maxLength(GRAPH_LIMITS.nodes),
    ),
    edges: listOf(
      v.object({
        id: name,
        from: name,
        to: name,
        kind: v.picklist(["refers", "owns", "borrows", "shares", "keeps-alive", "hidden"]),
        label: name,
        labels: listOf(name, GRAPH_LIMITS.labelsOfEdge),
        omittedLabels: count,
        count,
        sources: count,
        targets: count,
      }),
      10_000,
    ),
    omitted: count,
  }),
  v.check(({ nodes, edges }) => {
    const ids = new Set(nodes.map(({ id }) => id));
    return edges.every(({ from, to }) => ids.has(from) && ids.has(to));
  }),
);

const curve = listOf<[number, number]>(
  v.tuple([v.pipe(v.number(), v.finite()), v.pipe(v.number(), v.finite())]),
  1000,
);

const finding = v.object({
  kind: v.picklist(KINDS),
  cause: v.picklist(CAUSES),
  holder: name,
  path: listOf(name, 100),
  summary: prose,
  test: maybe(prose),
  fix: prose,
  code: maybe(prose),
  places: listOf(v.object({ ...place, role: v.picklist(PLACE_ROLES) }), 100),
  stacks: maybe(listOf(v.object({ role: v.picklist(PLACE_ROLES), frames: nativeFrames }), 10)),
  local: maybe(v.object({ name, line: count })),
  bytes: maybe(count),
  count: maybe(count),
  curve: maybe(curve),
  asLeak: maybe(prose),
  graph,
  chain: v.object({ nodes: v.array(name), edges: v.array(name) }),
});

const STEPS_OF_A_CALL = [
  v.object({ type: v.literal("overload"), index: count, signature: name, converting: flag, chosen: flag }),
  v.object({ type: v.picklist(["precall", "postcall"]), policy: name, threw: flag }),
  v.object({ type: v.literal("conversion"), from: name, to: name }),
  v.object({ type: v.literal("body") }),
  v.object({ type: v.literal("keep-alive"), nurse: name, patient: name }),
  v.object({
    type: v.literal("cast"),
    object: name,
    policy: name,
    effect: v.picklist(["copied", "moved", "referenced", "owned", "shared", "existing wrapper"]),
  }),
] as const;

/** The page draws a call inside its caller, and a browser does not survive elements nested without end. */
function callAt(depth: number): Shape<Call> {
  let inner: Shape<Call> | undefined;
  const event: Shape<TraceEvent> = v.variant("type", [
    v.object({ type: v.literal("call"), call: v.lazy(() => (inner ??= callAt(depth + 1))) }),
    ...STEPS_OF_A_CALL,
  ]);
  return v.object({
    into: v.picklist(["cpp", "python"]),
    name,
    arguments: listOf(name, 100),
    place: maybe(v.object(place)),
    events: listOf(event, depth < DEEPEST_CALL ? 5000 : 0),
    result: maybe(name),
    exception: maybe(name),
  });
}

const inspection: Shape<Omit<Inspection, "accepted">> = v.object({
  findings: listOf(finding, 500),
  gaps: maybe(listOf(v.object({ what: prose, place: maybe(v.object(place)), reason: maybe(prose) }), 100)),
  notes: listOf(prose, 100),
  coverage: prose,
  graph,
  otherBytes: maybe(curve),
  timeline: v.object({
    steps: listOf(v.object({ ...place, graph: count }), 5000),
    graphs: v.array(graph),
    truncated: flag,
  }),
  trace: v.object({ calls: listOf(callAt(1), 5000), dropped: count }),
});

const indexAnswer: Shape<IndexAnswer> = v.variant("kind", [
  v.object({ kind: v.literal("fetch"), url: v.string(), accept: v.string() }),
  v.object({
    kind: v.literal("wheel"),
    fileName: v.string(),
    url: v.string(),
    sha256: v.nullable(v.string()),
    yanked: v.nullable(name),
  }),
  v.object({
    kind: v.literal("none"),
    offers: v.array(v.object({ version: name, objection: v.nullable(name) })),
  }),
  v.object({ kind: v.literal("unreadable"), reason: prose }),
]);

type Methods = Omit<InterpreterService, "boot">;

export const REPLIES: { [K in keyof Methods]: Shape<Awaited<ReturnType<Methods[K]>>> } = {
  start: v.undefined(),
  install: v.optional(prose),
  startInspecting: v.undefined(),
  addPackages: v.optional(prose),
  chooseWheel: v.optional(indexAnswer),
  runScript: outcome,
  runTests: outcome,
  generateStubs: outcome,
  checkStubs: v.optional(listOf(prose, 10_000)),
  enter: outcome,
  isComplete: flag,
  complete: listOf(name, 10_000),
  answer: v.undefined(),
  inspection,
  finish: v.optional(outcome),
};
