import { beforeAll, describe, expect, test } from "vitest";
import {
  CURED,
  expectToReachPage,
  filesOf,
  fixtureFolder,
  useInspector,
} from "../../testing/helpers/inspecting.ts";
import { expectRecorded } from "../../testing/helpers/recorded-findings.ts";
import type { Finding } from "../report/inspection.ts";

const { inspect } = useInspector();

const CASES: [holder: string, cause: Finding["cause"], links: string[]][] = [
  ["leaks.Box", "member-cycle", ["C++ member value", "nb::object", "list"]],
  ["leaks.Button", "member-cycle", ["C++ member on_click", "std::function", "closure cell"]],
  ["leaks.Canvas", "member-cycle", ["C++ member shape", "std::shared_ptr", "Square (a leaks.Shape)"]],
  ["leaks.Bag", "member-cycle", ["C++ member items", "std::vector", "dict"]],
  ["leaks.Bus", "member-cycle", ["C++ member topics", "std::map", "std::list", "std::function"]],
  ["leaks.Scene", "member-cycle", ["C++ member shapes", "std::unordered_map", "std::shared_ptr"]],
  ["leaks.Jobs", "member-cycle", ["C++ member queue", "std::deque"]],
  ["leaks.Maybe", "member-cycle", ["C++ member value", "std::optional"]],
  ["leaks.Slots", "member-cycle", ["C++ member cells"]],
  ["leaks.Sink", "member-cycle", ["C++ member shape", "std::unique_ptr"]],
  ["leaks.Window", "member-cycle", ["C++ member impl", "C++ member on_close"]],
  ["leaks.Queue", "member-cycle", ["C++ member waiting"]],
  ["leaks.Raw", "member-cycle", ["C++ member value"]],
  ["leaks.Shared", "member-cycle", ["leaks.Shared"]],
  ["leaks.Label", "member-cycle", ["C++ member tag"]],
  ["leaks.Half", "member-cycle", ["C++ member other"]],
  ["leaks.Peer", "keep-alive-cycle", ["keep_alive"]],
  ["leaks.Part", "keep-alive-cycle", ["keep_alive", "leaks.Whole"]],
  ["app::theme", "static", ["dict"]],
  ["listeners", "static", ["std::vector", "std::function"]],
  ["last_result", "static", ["static last_result in cache", "list"]],
  ["remembered", "static", ["leaks.Token"]],
  ["leaks.Factory", "capture", ["lambda capture", "class leaks.Factory"]],
  ["leaks.own_name", "capture", ["lambda capture", "module leaks"]],
  ["leaks.Style", "default-argument", ["function Style.merge", "default argument"]],
  ["leaks.Colour", "class-attribute", ["leaks.Colour (BLACK)"]],
  ["no holder found", "no-holder", ["leaks.Token"]],
];

describe("a module with every kind of leak", () => {
  let findings: Finding[];
  let run: Awaited<ReturnType<typeof inspect>>;
  const findingOf = (holder: string) => findings.find((finding) => finding.holder === holder);

  beforeAll(async () => {
    run = await inspect(filesOf(fixtureFolder("leaks")));
    findings = run.findings;
  });

  test("the findings are the recorded ones", () =>
    expectRecorded("leaks/main", run, /^(leaks\.Peer|no holder found) /));

  test("the report reaches a page whole", () => expectToReachPage(run));

  test("has one finding for each cause", () => {
    expect(findings.map(({ holder }) => holder).sort()).toEqual(CASES.map(([holder]) => holder).sort());
  });

  test.each(CASES)("%s: %s", (holder, cause, links) => {
    expect(findingOf(holder)).toMatchObject({ kind: "leak", cause, path: expect.arrayContaining(links) });
  });

  test("tells a missing tp_clear from a missing tp_traverse", () => {
    expect(findingOf("leaks.Box")?.fix).toContain("cannot see this edge: give Box tp_traverse and tp_clear");
    expect(findingOf("leaks.Half")?.fix).toContain("sees this cycle but cannot break it");
  });

  test("offers bindlab::collectable wherever that is enough", () => {
    expect(findingOf("leaks.Window")?.code).toContain(
      "bindlab::collectable<&app::Window::impl, &app::Window::Impl::on_close>()",
    );
    const byHand = findings.filter(({ code }) => code?.includes("Py_tp_traverse"));
    expect(byHand.map(({ holder }) => holder).sort()).toEqual(["leaks.Raw", "leaks.Shared"]);
  });

  test("names the call that raised a count", () => {
    expect(findingOf("no holder found")?.fix).toContain("A call of touch");
  });

  test("each chain is in its finding's graph", () => {
    for (const { chain, graph, cause } of findings) {
      expect(chain.nodes.length).toBeGreaterThan(0);
      expect(chain.edges.length > 0).toBe(cause !== "no-holder");
      expect(graph.nodes.map(({ id }) => id)).toEqual(expect.arrayContaining(chain.nodes));
      expect(graph.edges.map(({ id }) => id)).toEqual(expect.arrayContaining(chain.edges));
    }
  });

  test("with the offered code pasted in and the other fixes made, nothing leaks", async () => {
    const slots = findings
      .filter(({ cause }) => cause === "member-cycle")
      .map(({ code }) => {
        const [, name, annotation] = /"(\w+)", (bindlab::collectable<.*>\(\))\)/.exec(code) ?? [];
        return name ? `const auto ${name.toLowerCase()}_slots = ${annotation};` : code;
      });
    const cured = await inspect(filesOf(fixtureFolder("leaks"), { ...CURED, "pasted.h": slots.join("\n") }));
    expect(cured).toMatchObject({
      outcome: { kind: "returned", code: 0 },
      findings: [],
      notes: [],
      stderr: "",
    });
  });
});
