import { expect, test } from "vitest";
import { bareModule, lineOf, useLab } from "../testing/helpers/lab.ts";
import { formatCrash, sketchCrash } from "./crash-report.ts";

const { run } = useLab();

const SOURCE = `#include <nanobind/nanobind.h>
#include <cassert>
#include <cstdlib>
#include <stdexcept>
#include <vector>
#include "détail/read it.h"
namespace nb = nanobind;

namespace { int deep(int n) { volatile int kept = n; return deep(n + 1) + kept; } }
void (*volatile use)(char *) = [](char *) {};
int wide(int n) { char block[100000]; use(block); return wide(n + 1) + block[5]; }
std::vector<std::vector<char>> hoard;
void exhaust() { for (;;) hoard.emplace_back().reserve(1 << 29); }
nb::object kept;

int start() {
    const char *how = getenv("START");
    if (how && *how == 't') throw std::runtime_error("no start");
    assert(!how);
    return 0;
}
int started = start();

NB_MODULE(crash, m) {
    m.def("null", [] { return read(nullptr); });
    m.def("check", [](int x) { assert(x == 2); });
    m.def("recover_then_abort", [] {
        try { exhaust(); } catch (std::bad_alloc &) {}
        abort();
    });
    m.def("terminate", []() noexcept { std::vector<int>().at(3); });
    m.def("deep", [] { return deep(0); });
    m.def("wide", [] { return wide(0); });
    m.def("exhaust", [] { exhaust(); });
    m.def("divide", [](int by) { return 4 / by; });
    m.def("wild", [] { return *(volatile int *)0xfff00000; });
    m.def("poke", [] { *(volatile int *)nullptr = 1; });
    m.def("peek", [](int at) { volatile double *p = nullptr; return p[at]; });
    m.def("call", [](nb::callable f) { f(); });
    m.def("keep", [](nb::object o) { kept = o; });
}
`;
const FILES = { "crash.cpp": SOURCE, "détail/read it.h": "inline int read(int *p) {\n  return *p;\n}\n" };

async function crashOf(script: string) {
  const { outcome, crashes, stdout } = await run({ ...FILES, "main.py": script });
  if (outcome?.kind !== "crashed") throw new Error(`No crash: ${JSON.stringify(outcome)}`);
  return { ...crashes[0], crash: outcome.crash, stdout };
}

test("a null pointer shows each line that led to it, after the output so far", async () => {
  const report = await crashOf(
    "import crash\ndef größe():\n    crash.null()\nprint('before', end='')\ncrash.call(größe)",
  );
  expect(report.stdout).toBe("before");
  expect(formatCrash(report)).toBe(`Crash: a null pointer was dereferenced
  C++     détail/read it.h:2 in read
          crash.cpp:${lineOf(SOURCE, '"null"')} in lambda
          crash.cpp:${lineOf(SOURCE, '"call"')} in lambda
  Python  main.py:3 in größe
          main.py:5 in <module>
`);
});

test.each([
  ["check(1)", "assertion", "assertion failed: x == 2", '"check"'],
  ["recover_then_abort()", "abort", "abort() was called", "abort();"],
  ["terminate()", "abort", "std::terminate()", '"terminate"'],
  ["wide()", "stack-overflow", "stack overflow", "int wide"],
  ["exhaust()", "out-of-memory", "out of memory", "void exhaust"],
  ["divide(0)", "trap", "integer division by zero", '"divide"'],
  ["poke()", "trap", "null", '"poke"'],
  ["peek(3)", "trap", "null", '"peek"'],
  ["wild()", "trap", "out of bounds", '"wild"'],
])("%s is a crash with its C++ and Python lines", async (call, kind, summary, place) => {
  const report = await crashOf(`import crash\n\ncrash.${call}`);
  expect(report).toMatchObject({ kind, summary: expect.stringContaining(summary) });
  expect(report.cpp[0]).toMatchObject({ file: "crash.cpp", line: lineOf(SOURCE, place) });
  expect(report.python).toMatchObject([{ file: "main.py", line: 3 }]);
});

test("each of a function's dereferences has its own line", async () => {
  const source = `int one, *volatile good = &one, *volatile bad;
__attribute__((constructor)) static void sum(void) {
  one = *good;
  one += *bad;
  one += *good;
}`;
  const { crashes } = await run({ "a.c": bareModule("a", source), "main.py": "import a" });
  expect(crashes[0].cpp[0]).toMatchObject({ function: "sum", line: 4 });
});

test("endless recursion is folded, and can be named with no compiler", async () => {
  const report = await crashOf("import crash\ncrash.deep()");
  expect(formatCrash(report)).toMatch(
    /^Crash: stack overflow\n {2}C\+\+ +crash\.cpp:9 in deep \(\d+ times or more\)\n {2}Python +main\.py:2 in <module>\n$/,
  );
  expect(sketchCrash(report.crash).cpp).toMatchObject([{ function: "(anonymous namespace)::deep(int)" }]);
});

test("a crash in a global's initialiser is not an ImportError that can be caught", async () => {
  const report = await crashOf(
    "import os\nos.environ['START'] = 'assert'\ntry: import crash\nexcept BaseException: print('caught')",
  );
  expect(report).toMatchObject({ kind: "assertion", stdout: "", python: [{ line: 3 }] });
  expect(report.cpp).toMatchObject([
    { function: "start", line: lineOf(SOURCE, "assert(!how)") },
    { function: "a global's initialiser", line: lineOf(SOURCE, "int started") },
  ]);
});

test("an exception from a global's initialiser is named", async () => {
  const report = await crashOf("import os\nos.environ['START'] = 'throw'\nimport crash");
  expect(report.summary).toBe("uncaught C++ exception std::runtime_error: no start");
});

test("a global that releases a function after shutdown crashes, as it does natively", async () => {
  const report = await crashOf("import crash\ncrash.keep(lambda: 1)\nprint('done')");
  expect(report.stdout).toBe("done\n");
  expect(report.summary).toContain("If a global variable holds a Python object");
  expect(report.cpp).toMatchObject([{ file: "crash.cpp", function: "a global's destructor" }]);
});

test("the next run works, and Python's own limits are exceptions", async () => {
  const script = `
import crash
def again(): crash.call(again)
try: again()
except RecursionError: print(crash.divide(2))
blocks = []
while True: blocks.append(bytearray(1 << 30))
`;
  const { outcome, stdout } = await run({ ...FILES, "main.py": script });
  expect(stdout).toBe("2\n");
  expect(outcome).toMatchObject({ kind: "returned", code: 1, error: { type: "MemoryError" } });
});

test("memory ends at the limit, past which JavaScript would misread an address", async () => {
  const script = `
import pyodide_js
blocks = []
try:
    while True: blocks.append(bytes(10**7))
except MemoryError: blocks.clear()
print(pyodide_js._module.HEAPU8.length)`;
  expect((await run({ ...FILES, "main.py": script })).stdout).toBe(`${2 ** 31}\n`);
});
