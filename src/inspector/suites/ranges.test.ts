import { expect, test } from "vitest";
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
m.def("unfilled", [] { blocks(true); Py_DECREF(PyBytes_FromStringAndSize(nullptr, 200'000'000)); });`,
  `#include <cstring>
#include <memory>
#include <utility>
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
