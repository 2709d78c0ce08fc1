import { describe, expect, test } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { useInspector } from "../../testing/helpers/inspecting.ts";
import { nanobindModule } from "../../testing/helpers/lab.ts";

const { inspect } = useInspector();

const ACCESSES = {
  copy_from: "memcpy(outside, live, size)",
  copy_to: "memmove(live + 1, live, size - 1)",
  fill: "memset(live, 0, size)",
  compare: "outside[0] = memcmp(outside, live, size)",
  bytes: "nb::bytes copy(live, size)",
  wide_load: "outside[0] = *(volatile long long *)(live + size - 8)",
};

const SOURCE = nanobindModule(
  "ranges",
  `${Object.entries(ACCESSES)
    .map(
      ([name, code]) =>
        `m.def("${name}", [](bool too_far) { auto [live, size] = blocks(too_far); ${code}; });`,
    )
    .join("\n")}
m.def("unfilled", [] { blocks(true); Py_DECREF(PyBytes_FromStringAndSize(nullptr, 200'000'000)); });
m.def("past_vector", [](size_t size) { std::vector<char> v(size); return int(v.data()[size]); });
m.def("past_elements", [](size_t size) {
    std::vector<char> v;
    v.reserve(2 * size);
    v.resize(size);
    return int(v.data()[size]);
});
m.def("after_free", [](size_t size) {
    char *volatile block = new char[size]();
    delete[] block;
    return int(block[size - 1]);
});
m.def("after_others", [](size_t size, int count) {
    int *volatile first = new int(1);
    delete first;
    while (count--) delete[] new char[size];
    return *first;
});
nb::class_<Wide>(m, "Wide")
    .def(nb::init<>())
    .def("at", [](Wide &self, size_t index) { return int(reinterpret_cast<char *>(&self)[index]); });
nb::class_<Shelf>(m, "Shelf")
    .def(nb::init<>())
    .def("keep_last", [](Shelf &self, nb::list items) { self.kept = PyList_GET_ITEM(items.ptr(), items.size() - 1); })
    .def("kept_size", [](Shelf &self) { return Py_SIZE(self.kept); })
    .def("part", [](Shelf &self) { return self.part.get(); }, nb::rv_policy::reference);
nb::class_<Part>(m, "Part").def_ro("weight", &Part::weight);`,
  `#include <cstring>
#include <memory>
#include <utility>
#include <vector>
struct Wide { char bytes[2 << 20] = {}; };
struct Part { int weight = 1; };
struct Shelf { PyObject *kept = nullptr; std::unique_ptr<Part> part = std::make_unique<Part>(); };
char outside[256];
// A string has no gap of the inspector's after it. The length stays inside one, or ends a word into the freed block that follows.
std::pair<char *, size_t> blocks(bool too_far) {
    for (;;) {
        char *volatile live = std::allocator<char>().allocate(64), *volatile next = new char[64];
        if (next < live || next > live + 200) continue;
        delete[] next;
        return {live, too_far ? next - live + 4 : 64};
    }
}`,
);

const inspectWith = (tooFar: string) =>
  inspect(
    filesFromTexts({
      "ranges.cpp": SOURCE,
      "main.py": `import ranges\nranges.unfilled()\n${Object.keys(ACCESSES)
        .map((name) => `ranges.${name}(${tooFar})\n`)
        .join("")}`,
    }),
  );

test("an access whose last word is freed is found, and is not taken for a stale pointer", async () => {
  const { findings } = await inspectWith("True");
  expect(findings.map(({ holder, cause }) => [holder, cause])).toEqual(
    Object.keys(ACCESSES).map((name) => [name, "overrun"]),
  );
  expect(findings[0]).toMatchObject({
    summary: expect.stringContaining("out of bounds and into memory that was deleted"),
    places: expect.arrayContaining([{ role: "used", file: "main.py", line: 3 }]),
  });
});

test("with the length corrected there is no finding", async () => {
  expect(await inspectWith("False")).toMatchObject({ ending: { status: "ok" }, findings: [] });
});

test("a module that calls only a few of the watched functions links, and is watched", async () => {
  const source = `#include <Python.h>
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "plain"};
#define NB_MODULE(name, m) PyMODINIT_FUNC PyInit_##name(void)
NB_MODULE(plain, m) {
    static char *volatile none, *volatile old;
    old = realloc(none, 8);
    old[0] = 0;
    none = realloc(old, 80);
    Py_DECREF(PyUnicode_FromString(old));
    return PyModule_Create(&definition);
}`;
  const { findings } = await inspect(filesFromTexts({ "plain.c": source, "main.py": "import plain" }));
  expect(findings).toMatchObject([{ cause: "use-after-free" }]);
});

const inspectScript = (script: string) =>
  inspect(filesFromTexts({ "ranges.cpp": SOURCE, "main.py": `from ranges import *\n${script}` }));

/** The last round of this loop has two faults. By then the probe keeps its calls to itself. */
const LATE_FAULTS = `for last in [False] * 300 + [True]:
    shelf, items = Shelf(), [b"x" * size for size in range(2, 200)]
    shelf.keep_last(items)
    part = shelf.part()
    if last: del items
    shelf.kept_size()
    if last: del shelf
    part.weight
`;

const LATE_FINDINGS = [
  {
    cause: "missing-keep-alive",
    summary: expect.stringContaining("the member kept of ranges.Shelf after the bytes"),
    places: expect.arrayContaining([
      { role: "stored", file: "main.py", line: 4 },
      { role: "freed", file: "main.py", line: 6 },
      { role: "used", file: "main.py", line: 7 },
    ]),
  },
  {
    cause: "stale-wrapper",
    places: [
      { role: "obtained", file: "main.py", line: 5 },
      { role: "freed", file: "main.py", line: 8 },
      { role: "used", file: "main.py", line: 9 },
    ],
  },
];

describe("no size hides a fault", () => {
  test("in a large block, a large wrapper, or a small block that large ones were freed after", async () => {
    const { findings, both } = await inspectScript(`past_vector(70 << 20)
past_elements(20 << 20)
after_free(70 << 20)
after_others(40 << 20, 2)
Wide().at(2 << 20)`);
    expect(findings, both).toMatchObject([
      {
        summary: expect.stringMatching(
          /^past_vector read past the end of a std::vector: .* offset 73400320,/,
        ),
      },
      {
        summary: expect.stringMatching(
          /^past_elements read past the end of a std::vector: .* offset 20971520,/,
        ),
      },
      { cause: "use-after-free", holder: "after_free" },
      { cause: "use-after-free", holder: "after_others" },
      { summary: expect.stringMatching(/^Wide.at read past the end of the C\+\+ object of a ranges.Wide/) },
    ]);
  });

  test("after hundreds of sound calls, or in the last element of a long list", async () => {
    const { findings, both } = await inspectScript(LATE_FAULTS);
    expect(findings, both).toMatchObject(LATE_FINDINGS);
  });

  test("unless the report says that the quarantine was too small", async () => {
    const [few, many] = [
      await inspectScript("after_others(8, 1000)"),
      await inspectScript("after_others(8, 200_000)"),
    ];
    expect([few.findings.length, many.findings.length]).toEqual([1, 0]);
    expect(few.coverage).not.toContain("long after it was freed");
    expect(many.coverage).toContain("long after it was freed");
  });
});
