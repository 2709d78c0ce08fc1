import { expect, test } from "vitest";
import { bareModule, lineOf, nanobindModule, projectOf, useLab } from "../testing/helpers/lab.ts";
import { userPlaceOf } from "./diagnostics.ts";

const { lab } = useLab();
const build = (texts: Record<string, string>) => lab.build(projectOf(texts));

test("columns count as an editor does, after non-ASCII text, a byte-order mark or CRLF", async () => {
  const first = 'const char *s = "é😀"; int a = one;';
  const second = "\t/* 中文 */ int b = two; // x.c:1:1: error: not this";
  const { ok, diagnostics, log } = await build({
    "mön dule.c": bareModule("a", `\ufeff${first}\r\n${second}`),
  });
  const place = { severity: "error", file: "mön dule.c" };
  expect(ok).toBe(false);
  expect(diagnostics).toMatchObject([
    { ...place, line: 1, column: first.indexOf("one") + 1, message: "use of undeclared identifier 'one'" },
    { ...place, line: 2, column: second.indexOf("two") + 1 },
  ]);
  expect(log).toMatch(/^mön dule\.c:1:\d+: error: /);
});

test("a header's fault is listed once, with its notes and its includer", async () => {
  const { diagnostics } = await build({
    "a.c": bareModule("a", '#include "lib/twice.h"'),
    "lib/b.c": '\n#include "../lib/twice.h"',
    "lib/twice.h": "int x = 1;\nint x = 2;",
  });
  expect(diagnostics).toMatchObject([
    {
      file: "lib/twice.h",
      line: 2,
      message: "redefinition of 'x'",
      notes: [{ file: "lib/twice.h", line: 1 }, { message: "included from here" }],
    },
  ]);
});

test("a template error lies in nanobind and leads to the user's line", async () => {
  const source = nanobindModule(
    "a",
    'nb::class_<Point>(m, "Point")\n  .def(nb::init<const char *, int>());',
    "struct Point { Point(int); };",
  );
  const { diagnostics } = await build({ "a.cpp": source });
  expect(diagnostics[0]?.file).toMatch(/^\/sdk\/nanobind\//);
  expect(diagnostics.map(userPlaceOf)).toMatchObject([{ file: "a.cpp", line: lineOf(source, "nb::init") }]);
});

test("what is declared and never defined fails the build by its readable name", async () => {
  const source = `namespace geo { int area(double); }
extern int counter;
struct Shape { virtual void draw(); };
Shape shape;
__attribute__((used)) int use() { return geo::area(1) + geo::area(2) + counter; }
__attribute__((used)) void *address = &shape;`;
  const { ok, diagnostics } = await build({ "a.c": bareModule("a"), "use.cpp": source });
  expect(ok).toBe(false);
  expect(diagnostics.map(({ file, line, message }) => `${file}:${line}: ${message}`).sort()).toEqual([
    "use.cpp:1: undefined symbol: geo::area(double)",
    "use.cpp:2: undefined symbol: counter",
    "use.cpp:3: undefined symbol: vtable for Shape",
  ]);
});

test("a symbol that two sources define names both", async () => {
  const { diagnostics } = await build({ "a.c": bareModule("a", "int x = 1;"), "b.c": "int x = 2;" });
  expect(diagnostics).toMatchObject([
    { message: "duplicate symbol: x", notes: [{ message: "defined in a.c" }, { message: "defined in b.c" }] },
  ]);
});

test("a module that the preprocessor removes is an error", async () => {
  const { diagnostics } = await build({ "a.c": `#if 0\n${bareModule("a")}#endif` });
  expect(diagnostics).toMatchObject([
    { severity: "error", message: expect.stringContaining("inside an #if") },
  ]);
});
