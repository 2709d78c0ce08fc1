import { describe, expect, test } from "vitest";
import type { RunEvent } from "../../lab/run-report.ts";
import { expectToReachPage, filesOf, fixtureFolder, useInspector } from "../../testing/helpers/inspecting.ts";
import { expectRecorded } from "../../testing/helpers/recorded-findings.ts";
import type { Graph, Inspection } from "../report/inspection.ts";
import { describeNode, formatGraph, formatTrace } from "../report/inspection-text.ts";

const { inspect } = useInspector();
const studio = filesOf(fixtureFolder("studio"));

function edgesOf({ nodes, edges }: Graph): string[] {
  const names = new Map(nodes.map((node) => [node.id, describeNode(node)]));
  return edges.map(({ from, kind, to }) => `${names.get(from)} ${kind} ${names.get(to)}`);
}

describe("a library of several sources", () => {
  test("correct code that looks suspicious has no finding, even if it ends in an exception", async () => {
    const { findings, notes, outcome, stderr } = await inspect(studio, "sound.py");
    await expectRecorded("studio/sound", { findings, notes });
    expect(outcome).toMatchObject({ error: { type: "Refused" } });
    expect(stderr).not.toContain("leaked");
    expect(findings).toEqual([]);
  });

  test("bystanders in leaked globals are not blamed, and derived types share their base's finding", async () => {
    const { findings, notes } = await inspect(studio, "leaky.py");
    await expectRecorded("studio/leaky", { findings, notes }, /^studio\.(Slider|Dial) /);
    expect(
      findings.map(({ cause, holder }) => `${cause} ${holder.replace("Dial", "Slider")}`).sort(),
    ).toEqual([
      "member-cycle studio.Counted",
      "member-cycle studio.Mixed",
      "member-cycle studio.Node",
      "no-holder no holder found",
      "sealed-cycle studio.Slider",
      "static studio::core::Host::logger",
      "static the_host",
    ]);
  });

  test("a leak is still explained after a crash", async () => {
    const run = await inspect(studio, "crash.py");
    await expectRecorded("studio/crash", run);
    expectToReachPage(run);
    expect(run).toMatchObject({
      outcome: { kind: "crashed", crash: { kind: "null-pointer" } },
      findings: [{ cause: "sealed-cycle", holder: "studio.Slider" }],
      notes: [expect.stringContaining("crashed")],
    });
  });

  test("a virtual call on a dead Python subclass is explained", async () => {
    const { findings, notes } = await inspect(studio, "virtual.py");
    await expectRecorded("studio/virtual", { findings, notes });
    expect(findings).toMatchObject([{ holder: "studio.Runner", code: "nb::keep_alive<1, 2>()" }]);
  });
});

test("the trace has callbacks, overloads, conversions, policies' effects and its bound", async () => {
  const run = await inspect(studio, "calls.py");
  await expectRecorded("studio/calls", run);
  expectToReachPage(run);
  const { trace } = run;
  expect(formatTrace(trace).split("\n").slice(2, 30).join("\n")).toMatchInlineSnapshot(`
    "calls.py:10  Emitter.fire(<Slider>, 'move', 4) → 9
      callback double(4) → 8
        scale(4) → 4
          overload 1: scale(arg: int, /) -> int is chosen
    calls.py:11  Emitter.disconnect_all(<Slider>) → None
    calls.py:12  scale(1.5) → <Vec>
      overload 1: scale(arg: int, /) -> int does not fit
      overload 2: scale(arg: studio.Vec, /) -> studio.Vec does not fit
      overload 1, with conversions: scale(arg: int, /) -> int does not fit
      overload 2, with conversions: scale(arg: studio.Vec, /) -> studio.Vec is chosen
      Vec.__init__(<Vec>, 1.5) → None
        overload 2: __init__(self, arg: float, /) -> None is chosen
      converts float to Vec
      <Vec>: moved (move)
    calls.py:13  half(3) → 1.5
      converts int to float
    calls.py:14  norm(mode=<Mode>) → 0.0
    calls.py:15  origin() → <Vec>
      <Vec>: referenced (reference)
    calls.py:16  origin() → <Vec>
      <Vec>: existing wrapper (reference)
    calls.py:17  origin_copy() → <Vec>
      <Vec>: copied (copy)
    calls.py:18  make_vec() → <Vec>
      <Vec>: owned (unique_ptr)
    calls.py:20  refuse() raises Refused: no
    calls.py:24  half(1.0) → 0.5
    calls.py:24  half(1.0) → 0.5"
  `);
  expect(trace.dropped).toBeGreaterThan(3000);
  expect(formatTrace(trace)).toContain("The trace is bounded");
});

test("the graph follows the script line by line, then the REPL", async () => {
  const looks: Inspection[] = [];
  const entries = ["del many; loop = studio.Node(); loop.payload = loop"];
  const onEvent = (event: RunEvent) => {
    if (event.type === "report" && event.report.inspection) looks.push(event.report.inspection);
    if (event.type !== "prompt") return;
    const entry = entries.shift();
    if (entry) event.prompt.enter(entry);
    else event.prompt.close();
  };
  const files = new Map([...studio, ["main.py", studio.get("steps.py")]]);
  const { findings, notes } = await inspect(files, "main.py", {
    start: { repl: true },
    steps: true,
    onEvent,
  });
  await expectRecorded("studio/steps", { findings, notes });
  const [{ timeline, graph }, entered] = looks;
  const after = (line: number) => {
    const step = timeline.steps.findLast((other) => other.file === "main.py" && other.line === line);
    return edgesOf(timeline.graphs[step?.graph ?? -1] as Graph);
  };
  expect(after(3).filter((edge) => !edge.includes("Vec"))).toEqual([
    "variable shelf refers wrapper studio.Shelf",
    "wrapper studio.Shelf owns C++ Shelf",
  ]);
  expect(after(3).join()).not.toContain("hidden");
  expect(after(4)).toEqual(
    expect.arrayContaining([
      "wrapper studio.Vec keeps-alive wrapper studio.Shelf",
      "wrapper studio.Vec borrows C++ Vec",
      "C++ Shelf owns C++ Vec",
    ]),
  );
  expect(after(5)).toContain("wrapper studio.Node shares C++ studio::core::Node");
  expect(after(6)).toContain("C++ studio::core::Node hidden list");
  expect(after(7).join()).not.toContain("Shelf");
  expect(graph.nodes.length).toBeLessThan(10);
  expect(formatGraph(graph)).toMatch(/wrapper studio\.Vec ×1,00\d\n {2}owns C\+\+ Vec ×1,00\d/);

  expect(entered.timeline.steps.at(-1)).toMatchObject({ file: "<input 1>", line: 1 });
  expect(edgesOf(entered.graph)).toContain("C++ studio::core::Node hidden wrapper studio.Node");
  expect(entered.findings).toEqual([]);

  expect(findings).toMatchObject([{ holder: "studio.Node" }]);
});
