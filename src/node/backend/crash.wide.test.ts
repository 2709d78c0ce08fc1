import { appendFileSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sectionsOf } from "../../base/wasm-sections.ts";
import { loadProject } from "../../project/project.ts";
import { buildWheel, copyOfFixture } from "../../testing/helpers/backends.ts";
import { bindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { LONG } from "../../testing/helpers/long.ts";
import { createNodeHost } from "../host/node-host.ts";
import { openSource } from "../sources/source.ts";

const customSectionsIn = (files) =>
  [...files]
    .filter(([path]) => path.endsWith(".so"))
    .flatMap(([, bytes]) => [...sectionsOf(bytes)].map(({ name }) => name).filter(Boolean));

// A browser test runs the same library.
test(
  "CMake: a null dereference names its line, the later tests run, and the wheel stays stripped",
  LONG,
  async () => {
    const folder = copyOfFixture("faulty");
    const env = { BINDLAB_CACHE: temporaryFolder() };
    const crash = `Crash: a null pointer was dereferenced
  C++     core/chain.cpp:4 in weight_of_next
          bindings.cpp:6 in lambda
  Python  tests/test_chain.py:9 in test_last_weight
`;
    const { status, stdout, stderr } = await bindlab(["test", folder], { env });
    expect(stdout, stderr).toContain(crash);
    expect(stdout).toContain("1 failed, 2 passed");
    expect([status, stderr.slice(-crash.length)]).toEqual([4, crash]);

    const { files } = await buildWheel([folder], env);
    expect(customSectionsIn(files)).toEqual(["dylink.0", "producers", "target_features"]);
  },
);

test("Meson: the Build has lines, sources and warnings, under the project's own paths", async () => {
  const folder = copyOfFixture("meson");
  const source = readFileSync(join(folder, "facts.c"), "utf8");
  writeFileSync(join(folder, "wild one.h"), "static inline int peek(int *at) {\n  return *at;\n}\n");
  writeFileSync(
    join(folder, "facts.c"),
    source.replace("return Py", 'if (peek(0)) puts("?"); $&').replace("\n", '\n#include "wild one.h"'),
  );
  appendFileSync(join(folder, "facts.c"), "#warning mind this\n");
  const cache = temporaryFolder();

  const context = { host: createNodeHost(cache), configSettings: {}, pins: {}, onOutput() {} };
  const library = await openSource(folder, context);
  const build = await library.build(undefined, loadProject(library.readFiles()));
  expect([...build.sources.keys()].sort()).toEqual(["facts.c", "wild one.h"]);
  expect(build.diagnostics).toMatchObject([{ severity: "warning", file: "facts.c", line: 6 }]);
  for (const path of [folder, cache])
    expect(Buffer.from(build.modules[0].bytes).includes(realpathSync(path))).toBe(false);

  expect(await bindlab(["run", folder], { env: { BINDLAB_CACHE: cache } })).toMatchObject({
    status: 4,
    stderr: expect.stringMatching(
      /null pointer.*\n +C\+\+ +wild one\.h:2 in peek\n +facts\.c:5 in PyInit__facts\n/,
    ),
  });
});

test("setuptools: a function of another signature is named, whoever calls it", async () => {
  const folder = temporaryFolder({
    "pyproject.toml": readFileSync(join(copyOfFixture("setuptools"), "pyproject.toml"), "utf8").replace(
      /\[project\].*/s,
      "",
    ),
    "setup.py": `from setuptools import Extension, setup
setup(name="m", py_modules=[], ext_modules=[Extension("m", ["c/m.c"], extra_compile_args=["-g0"], extra_link_args=["-s"])])`,
    "c/m.c": `#include <Python.h>
int twice(int x) { return 2 * x; }
void (*volatile hook)(int) = (void (*)(int))twice;
static PyObject *cast(PyObject *self, PyObject *unused) { hook(1); Py_RETURN_NONE; }
static void clear(PyObject *self) { puts("cleared"); }
static int visit(PyObject *self, visitproc visit, void *arg) { return visit(self, arg); }
static PyType_Slot slots[] = {{Py_tp_traverse, visit}, {Py_tp_clear, clear}, {0}};
static PyType_Spec spec = {"m.Loop", sizeof(PyObject), 0, Py_TPFLAGS_HAVE_GC, slots};
static PyObject *loop(PyObject *self, PyObject *unused) { PyObject_CallNoArgs(PyType_FromSpec(&spec)); Py_RETURN_NONE; }
static PyMethodDef methods[] = {{"cast", cast, METH_NOARGS}, {"loop", loop, METH_NOARGS}, {0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "m", 0, -1, methods};
PyMODINIT_FUNC PyInit_m(void) { return PyModule_Create(&definition); }`,
    "test_m.py":
      "import gc, m\ndef test_cast(): m.cast()\ndef test_loop(): m.loop(); gc.collect()\ndef test_later(): pass",
  });
  const { stdout, stderr } = await bindlab(["test", folder], { env: { BINDLAB_CACHE: temporaryFolder() } });
  expect(stdout, stderr).toContain("2 failed, 1 passed");
  expect(stderr).toContain(`twice returns an int or a pointer, but the pointer's type returns nothing
  C++     c/m.c:2 in twice
          c/m.c:4 in cast
`);
  expect(stderr).toContain(`clear returns nothing, but the tp_clear of m.Loop returns an int or a pointer
  C++     c/m.c:5 in clear
  Python  test_m.py:3 in test_loop
`);
});
