import { beforeAll, expect, test } from "vitest";
import { CLEAN, useInspector } from "../../testing/helpers/inspecting.ts";
import { expectDangling, pasted, shop } from "../../testing/helpers/pybind11-cases.ts";
import { expectRecorded } from "../../testing/helpers/recorded-findings.ts";
import type { Finding } from "../report/inspection.ts";
import { formatGraph, formatTrace } from "../report/inspection-text.ts";

const { inspect } = useInspector();
let findings: Finding[];
let notes: string[];
const ofKind = (wanted: string) => findings.filter(({ kind }) => kind === wanted);

beforeAll(async () => {
  ({ findings, notes } = await inspect(shop()));
});

test("the findings are the recorded ones", async () => {
  await expectRecorded("pybind11/main", { findings, notes }, /^shop\.(Canvas|Box \(leak, keep-alive)/);
});

test("each dangling pointer has its cause, its lines and a fix in pybind11's terms", () => {
  expectDangling(ofKind("dangling"));
  expect(findings.find(({ cause }) => cause === "lost-subclass")?.code).toBe("py::smart_holder");
});

test("each leak has its chain, and correct code adds none", () => {
  // A Canvas has two cycles, and either may be met first.
  const chains = ofKind("leak").map(({ cause, path }) =>
    `${cause}: ${path.join(" → ")}`.replace(/C\+\+ member (sole|shared).*(?= → Square)/, "…"),
  );
  expect(chains).toMatchInlineSnapshot(`
    [
      "static: C++ variable theme → py::object → dict → shop.Part (part)",
      "static: static last in a lambda → py::object → list",
      "member-cycle: shop.Box → C++ member value → py::object → list → shop.Box",
      "member-cycle: shop.Button → C++ member on_click → std::function → function closure.<locals>.<lambda> → tuple → closure cell → shop.Button",
      "member-cycle: shop.Canvas → … → Square (a shop.Shape) → shop.Canvas (owner)",
      "member-cycle: shop.Node → C++ member payload → py::object → shop.Node",
      "capture: function <anonymous> → lambda capture → Owner → function <anonymous> (callback)",
      "keep-alive-cycle: shop.Box → keep_alive → shop.Box → keep_alive → shop.Box",
      "shared-cycle: C++ Node → C++ member peer → std::shared_ptr → C++ Node → C++ member peer → std::shared_ptr → C++ Node",
      "never-deleted: C++ Node → C++ member payload → py::object → shop.Part",
      "no-holder: shop.Part",
    ]
  `);
  expect(findings.find(({ cause }) => cause === "keep-alive-cycle")?.fix).toMatch(/Box\.follow_back/);
});

test("with the offered code pasted in and the other fixes made, there is no finding", async () => {
  const settings = 'optimize = "0"\ndefines = ["CURED"]\n';
  const cured = await inspect(shop({ "bindlab.toml": settings, "pasted.h": pasted(findings) }));
  expect(cured).toMatchObject({ ...CLEAN, stdout: "1\n" });
});

test("one run follows both libraries", async () => {
  const { findings, notes, coverage, trace, graph } = await inspect(shop(), "mixed.py");
  await expectRecorded("pybind11/mixed", { findings, notes });
  expect(coverage).toMatch(
    /^Checked: leaks, growth and dangling pointers in other \(nanobind\) and shop \(pybind11\); /,
  );
  expect(findings).toMatchObject([
    { cause: "lost-subclass", summary: expect.stringContaining("gave it back as a plain shop.Rule") },
    { cause: "stale-view", summary: expect.stringContaining("the buffer of shop.Samples") },
    {
      cause: "member-cycle",
      code: expect.stringMatching(/bindlab::collectable<&Cell::value>.*py::custom_type_setup/s),
    },
  ]);
  const calls = trace.calls.filter(({ place }) => place && place.line >= 13 && place.line <= 16);
  expect(formatTrace({ calls, dropped: 0 })).toMatchInlineSnapshot(`
    "mixed.py:13  Car.engine(<Car>) → <Part>
      <Part>: referenced (reference)
    mixed.py:14  scale(2, by=3) → <Part>
      overload 2: scale(part: shop.Part = ..., by: typing.SupportsFloat | typing.SupportsIndex = 1.0, mode: shop.Mode = <Mode.fast: 0>) -> shop.Part does not fit
      overload 2, with conversions: scale(part: shop.Part = ..., by: typing.SupportsFloat | typing.SupportsIndex = 1.0, mode: shop.Mode = <Mode.fast: 0>) -> shop.Part is chosen
      Part.__init__(<Part>, 2) → None
        overload 2: __init__(self: shop.Part, arg0: typing.SupportsInt | typing.SupportsIndex) -> None is chosen
      converts int to Part
      converts int to float
      <Part>: moved (move)
    mixed.py:15  emit(<function <lambda>>) → 7
      <Part>: referenced (reference)
      callback <lambda>(<Part>) → 7
        Part.value(<Part>) → 7
    mixed.py:16  Box.__init__(<Box>) → None
    mixed.py:16  Box.__init__(<Box>) → None
    mixed.py:16  Box.follow(<Box>, <Box>) → None
      <Box> keeps <Box> alive
    "
  `);
  const drawn = formatGraph(graph);
  expect(drawn).toContain("C++ Node\n  holds, hidden in C++, wrapper other.Cell (payload)");
  expect(drawn).toContain("C++ Car\n  owns C++ Part (engine)");
  expect(drawn).not.toContain("Mode");
});
