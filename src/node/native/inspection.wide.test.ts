import { join } from "node:path";
import { expect, test } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { bindlab, lineOf, nanobindModule } from "../../testing/helpers/lab.ts";
import { writeTree } from "../files/trees.ts";
import { ROOT } from "../host/folders.ts";

const MODULE = nanobindModule(
  "shed",
  `nb::class_<Part>(m, "Part").def(nb::init<>()).def_rw("size", &Part::size);
nb::class_<Shed>(m, "Shed").def(nb::init<>())
  .def("part", [](Shed &s) -> Part & { return s.part; }, nb::rv_policy::CURE(reference, reference_internal))
  .def("spare", [](Shed &s) { return &s.spare; }, nb::rv_policy::CURE(automatic, reference_internal))
  .def("hang", [](Shed &s, Part *part) { s.hung = part; }, CURE("", (nb::keep_alive<1, 2>())))
  .def("hung_size", [](Shed &s) { return s.hung->size; })
  .def("note", [](Shed &s) { s.notes.push_back(1); })
  .def_rw("label", &Shed::label);
m.def("in_vector", [](int at) { std::vector<int> all(3); all.reserve(8); return all[at]; });
m.def("in_local", [](int at) { int row[3] = {}; return row[at]; });
m.def("in_global", [](int at) { table[at] = 1; });
m.def("mismatch", [] { delete new int[4]; });
m.def("twice", [] { void *block = malloc(8); free(block); free(block); });
m.def("lose", [] { new Part; });
m.def("join", [] { std::thread([] { nb::gil_scoped_acquire gil; }).join(); });
nb::exec("class Spare(Part): pass", m.attr("__dict__"));
m.def("in_thread", [](int at) { std::thread([=] { std::unique_ptr<char[]>(new char[4])[at] = 1; }).join(); });`,
  `#include <nanobind/eval.h>
#include <thread>
#include <vector>
#ifdef CURED
#define CURE(faulty, cured) cured
#else
#define CURE(faulty, cured) faulty
#endif
struct Part { int size = 1; };
struct Shed { Part part, spare; Part *hung; std::vector<int> notes; nanobind::object label; };
int table[5];`,
);

const DANGLING = `import shed
part = shed.Shed().part()
part.size
hut = shed.Shed()
hut.spare()
hut.hang(shed.Part())
hut.hung_size()
shed.Spare()
`;

// In one place, so that it is built once.
const folder = join(ROOT, "build/test-native-inspected");
async function inspected(
  command: string,
  texts: Record<string, string>,
  args: string[] = [],
  module = MODULE,
) {
  writeTree(folder, filesFromTexts({ "shed.cpp": module, "main.py": "", ...texts }));
  const { status, stdout, stderr } = await bindlab([command, folder, "--native", "--json", ...args]);
  expect(stdout, stderr).toMatch(/^\{/);
  return { status, stderr, ...JSON.parse(stdout) };
}
const inCpp = (role: string, part: string) => ({ role, file: "shed.cpp", line: lineOf(MODULE, part) });
const inPython = (role: string, line: number) => ({ role, file: "main.py", line });

test("a dangling pointer has its Python lines, the binding that lent it, and the cure", async () => {
  const { status, findings, stderr } = await inspected("inspect", { "main.py": DANGLING });
  expect(findings).toMatchObject([
    {
      summary: "a shed.Part from Shed.part was used after its C++ object was freed when shed.Shed died",
      places: [inPython("obtained", 2), inPython("freed", 2), inPython("used", 3)],
      code: "nb::rv_policy::reference_internal",
    },
    {
      summary: expect.stringMatching(/^Shed.spare gave Python ownership of a part of/),
      code: "nb::rv_policy::reference_internal",
    },
    {
      summary:
        "Shed.hung_size used the member hung of shed.Shed after the shed.Part that it points at had died",
      places: [inCpp("declared", "*hung"), inPython("stored", 6), inPython("freed", 6), inPython("used", 7)],
      code: "nb::keep_alive<1, 2>()",
    },
  ]);
  expect([status, stderr]).toEqual([1, expect.not.stringContaining("AddressSanitizer")]);
});

test("memory errors have their C++ lines, each once, and leaks their members", async () => {
  const calls = [
    "in_vector(4)",
    "in_local(3)",
    "in_global(5)",
    "mismatch()",
    "twice()",
    "in_thread(4)",
    "lose()",
  ];
  const script = `import shed\nfor _ in range(20):\n${calls.map((call) => `  shed.${call}\n`).join("")}hut = shed.Shed()\nhut.label = hut`;
  const error = (summary: RegExp, name: string, line?: number) => ({
    summary: expect.stringMatching(summary),
    places: expect.arrayContaining([
      inCpp("happened", `"${name}"`),
      ...(line ? [inPython("called", line)] : []),
    ]),
  });
  expect((await inspected("inspect", { "main.py": script })).findings).toMatchObject([
    error(/read past the end of a std::vector: 4 bytes at offset 16, and it has 12 bytes/, "in_vector", 3),
    error(/read past the end of the local variable row/, "in_local", 4),
    error(/wrote past the end of the global variable table/, "in_global", 5),
    error(/used delete on a block from new\[\], of 16 bytes/, "mismatch", 6),
    error(/freed a block from malloc, of 8 bytes, that twice had freed already/, "twice", 7),
    error(/wrote past the end of a block from new\[\]: 1 byte at offset 4/, "in_thread"),
    { summary: "shed.Shed is in a cycle through its C++ member label" },
    { kind: "growth", places: [inCpp("allocated", '"lose"'), inPython("called", 9)] },
  ]);
});

test("repeated tests are blamed for what grows with each run", async () => {
  const tests = `import shed
hut = shed.Shed()
def test_fills(): hut.note()
def test_fine(): shed.Shed().note()
def test_loses(): shed.lose()
def test_overruns(): shed.in_local(3)`;
  const { findings } = await inspected("test", { "test_shed.py": tests }, ["--repeat", "8"]);
  expect(findings.map(({ kind, test }) => `${kind} ${test}`).sort()).toEqual([
    "growth test_shed.py::test_fills",
    "growth test_shed.py::test_loses",
    "memory test_shed.py::test_overruns",
  ]);
});

test("a crash is not blamed on a missing import", async () => {
  const { status, stderr } = await inspected("inspect", { "main.py": "import os, shed\nos.abort()" });
  expect([status, stderr]).toEqual([4, expect.not.stringContaining("did not import")]);
});

test("each cure that is offered works", async () => {
  const cured = `#define CURED\n${MODULE}`;
  const { status, findings, stderr } = await inspected("inspect", { "main.py": DANGLING }, [], cured);
  expect([status, findings]).toEqual([0, []]);
  expect(stderr).toMatch(
    /Checked: leaks, growth, dangling pointers and threads in shed \(nanobind\); memory errors there\./,
  );
});

test("a deadlock is a finding, and the findings before it are kept", async () => {
  const { status, findings } = await inspected("inspect", {
    "main.py": "import shed\nshed.mismatch()\nshed.join()",
  });
  expect([status, findings]).toMatchObject([
    1,
    [
      {
        kind: "threads",
        places: expect.arrayContaining([inCpp("waits", '"join"'), inPython("called", 3)]),
        threads: [{ holds: ["the GIL"] }, { waitsFor: "the GIL" }],
      },
      { kind: "memory" },
    ],
  ]);
});
