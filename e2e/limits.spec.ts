import { BUILD, type Playground } from "./support/lab-page.ts";
import { expect, fragmentOf, test } from "./support/test.ts";

const moduleWith = (code: string) => `${code}
#include <Python.h>
static PyObject *eat(PyObject *, PyObject *) { for (char *volatile kept;;) kept = new char[1 << 24]; }
static PyMethodDef methods[] = {{"eat", eat, METH_NOARGS}, {}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "demo", 0, 0, methods};
#define NB_MODULE(name, m) PyMODINIT_FUNC PyInit_##name(void)
NB_MODULE(demo, m) { return PyModule_Create(&definition); }
`;

const PROJECT = {
  "demo.cpp": moduleWith(""),
  "twice.h": '#include "twice.h"\n#include "twice.h"\n',
  "tree.h": '#if __INCLUDE_LEVEL__ < 60\n#include "tree.h"\n#include "tree.h"\n#endif\n',
  "main.py": 'import demo\nprint("alive")',
};

async function expectNextRunToWork(lab: Playground, path: "demo.cpp" | "main.py") {
  await lab.write(path, PROJECT[path]);
  await lab.run();
  await expect(lab.output).toHaveText("alive");
}

const doubled = (levels: number) =>
  Array.from({ length: levels }, (_, n) => `#define L${n + 1} L${n} L${n}\n`).join("");

test("an endless build ends at a limit that is named", { tag: "@long" }, async ({ page, lab }) => {
  await page.goto(fragmentOf(PROJECT));
  const problems = page.getByRole("list", { name: "Problems" });
  const strings = Array.from({ length: 200 }, (_, n) => `const char *s${n} = L13;`).join(" ");
  for (const [code, message] of [
    [
      "template <int N> struct A { enum { v = A<N + 1>::v }; };\nint x = A<0>::v;",
      /depth of 1024|out of stack/,
    ],
    ['#include "twice.h"', /limit of 200 levels/],
    [`#define L0 "${"x".repeat(4000)}"\n${doubled(13)}${strings}`, /memory limit of 2 GiB/],
  ] as const) {
    await lab.write("demo.cpp", moduleWith(code));
    await lab.button("Run").click();
    await expect(problems).toContainText(message, BUILD);
    await lab.ended("The build failed");
  }
  await expectNextRunToWork(lab, "demo.cpp");
});

test("a build that would take for ever ends at the time limit", async ({ page, lab }) => {
  await page.clock.install();
  await page.goto(fragmentOf(PROJECT));
  // With the compiler still on its way, the jump of the clock would count as a stalled download.
  await expectNextRunToWork(lab, "demo.cpp");
  await lab.write("demo.cpp", moduleWith('#include "tree.h"'));
  await lab.button("Run").click();
  await expect(lab.status).toHaveText("Compiling demo.cpp", BUILD);
  // The limit runs only once the compiler has started on the source.
  await expect(async () => {
    await page.clock.fastForward(301_000);
    await expect(lab.status).toHaveText("The build failed", { timeout: 2000 });
  }).toPass(BUILD);
  await expect(page.getByRole("list", { name: "Problems" })).toContainText("time limit of 300 s");
  await expectNextRunToWork(lab, "demo.cpp");
});

test("endless printing and allocation end at a limit that is named", async ({ page, lab }) => {
  await page.goto(fragmentOf(PROJECT));
  const results = lab.output.or(page.getByRole("region", { name: "Crash" }));
  for (const [script, note, message] of [
    ['while True: print("é" * 200)', /output limit of 16 MB/, "ééé"],
    ['while True: print("x" * 100_000_000)', /output limit of 16 MB/, "xxx"],
    ["all = []\nwhile True: all.append([bytes(400) for _ in range(99)])", /status 1/, "limit is 2 GiB"],
    ['file = open("f", "wb")\nwhile True: file.write(bytes(10**7))', /status 1/, "limit of 1 GiB"],
    ["import demo\ndemo.eat()", /Crashed/, "out of memory (the limit is 2 GiB)"],
  ] as const) {
    await lab.write("main.py", script);
    await lab.run(note);
    await expect(results.filter({ hasText: message })).not.toHaveCount(0);
    await expectNextRunToWork(lab, "main.py");
  }
});
