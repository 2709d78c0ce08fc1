import { chmodSync, readFileSync, symlinkSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { EXPECTS_CLANG, provideEmsdk } from "../../testing/helpers/emsdk.ts";
import { bareModule, bindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { LONG } from "../../testing/helpers/long.ts";
import { findClang } from "./find-clang.ts";

const MODULE = `#include <Python.h>
#include <vector>
#include "deep one/value.h"
static PyObject *value(PyObject *, PyObject *) {
    std::vector<int> empty;
    int *volatile unused = &empty[0];
    try { throw VALUE; } catch (int thrown) { return Py_BuildValue("is", thrown, __FILE__); }
}
static PyObject *fail(PyObject *, PyObject *) { return PyLong_FromLong(*(volatile int *)0); }
static PyMethodDef methods[] = {{"value", value, METH_NOARGS}, {"fail", fail, METH_NOARGS}, {}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "demo", 0, 0, methods};
#define NB_MODULE(name, m) PyMODINIT_FUNC PyInit_##name(void)
NB_MODULE(demo, m) { return PyModule_Create(&definition); }`;

const PROJECT = {
  "demo.cpp": MODULE,
  "include/deep one/value.h": "#define VALUE 1",
  "main.py": "import demo\nprint(demo.value())\ndemo.fail()",
};

function clang() {
  const search = findClang();
  if (!search.ok) throw new Error(search.reason);
  return search;
}

/** A PATH with only these shell scripts on it. */
function pathWith(scripts: Record<string, string>) {
  const folder = temporaryFolder(
    Object.fromEntries(Object.entries(scripts).map(([name, body]) => [name, `#!/bin/sh\n${body}\n`])),
  );
  for (const name of Object.keys(scripts)) chmodSync(join(folder, name), 0o755);
  return folder;
}

describe.runIf(EXPECTS_CLANG).each(["clang", "emsdk"])("%s", (compiler) => {
  const command = (args: string[], env = {}) =>
    bindlab([...args, "--compiler", compiler], { env: { EMSDK: provideEmsdk(), ...env } });

  test("builds, runs, locates a crash, and notices a header that hides another", async () => {
    const env = { BINDLAB_CACHE: temporaryFolder() };
    const first = await command(["run", temporaryFolder(PROJECT)], env);
    expect(first).toEqual({
      status: 4,
      stdout: "(1, 'demo.cpp')\n",
      stderr: expect.stringMatching(/^Compiling demo.cpp\n.*Crash: .*null.*C\+\+ +demo.cpp:9 in fail\n/s),
    });
    const same = await command(["run", temporaryFolder({ ...PROJECT, "main.py": "", "new.py": "" })], env);
    expect(same).toEqual({ status: 0, stdout: "", stderr: "" });
    const hidden = {
      ...PROJECT,
      "deep one/value.h": "#define VALUE 2",
      "main.py": "import demo\nprint(demo.value())",
    };
    expect((await command(["run", temporaryFolder(hidden)], env)).stdout).toBe("(2, 'demo.cpp')\n");
  });

  test("reports errors at the project's own paths, and a function that nothing defines", async () => {
    const broken = await command(["build", temporaryFolder({ "src/a.c": bareModule("a", "int x = y;") })]);
    expect([broken.status, broken.stderr.split("\n")[1]]).toEqual([
      3,
      "src/a.c:1:9: error: use of undeclared identifier 'y'",
    ]);
    const code = "int absent(void);\n__attribute__((used)) int f(void) { return absent(); }";
    const unlinked = await command(["build", temporaryFolder({ "a.c": bareModule("a", code) })]);
    expect(unlinked).toMatchObject({
      status: 3,
      stderr: expect.stringContaining(" a.c: undefined symbol: absent"),
    });
  });
});

test.runIf(EXPECTS_CLANG)(
  "a native build gives the same bytes from another folder and cache",
  LONG,
  async () => {
    const build = async () => {
      const args = ["build", temporaryFolder(PROJECT), "--compiler", "clang"];
      return readFileSync(
        (await bindlab(args, { env: { BINDLAB_CACHE: temporaryFolder() } })).stdout.trimEnd(),
      );
    };
    expect((await build()).equals(await build())).toBe(true);
  },
);

test.runIf(EXPECTS_CLANG && availableParallelism() > 1)(
  "files are compiled at the same time, by a clang with no suffix",
  async () => {
    const { compiler, linker } = clang();
    // Each compile waits for the other to start, so one after the other they would never end.
    const PATH = pathWith({
      clang: `case "$*" in *.c\\ *) : > "$MEETING/$$"; until [ "$(echo "$MEETING"/*)" != "$MEETING/$$" ]; do :; done;; esac
exec "${compiler}" "$@"`,
    });
    symlinkSync(linker, join(PATH, "wasm-ld"));
    const folder = temporaryFolder({ "a.c": bareModule("a"), "b.c": "int b;", "main.py": "print('ran')" });
    const env = { PATH, MEETING: temporaryFolder(), BINDLAB_CACHE: temporaryFolder() };
    expect(await bindlab(["run", folder, "--compiler", "clang"], { env })).toMatchObject({
      status: 0,
      stdout: "ran\n",
    });
  },
);

const OLD_CLANG = 'echo "Ubuntu clang version 18.1.3 (1ubuntu1)"; echo "  wasm32 - WebAssembly 32-bit"';
const emcc = (version: string) =>
  `echo "emcc (Emscripten gcc/clang-like replacement + linker emulating GNU ld) ${version} (abc)"`;

test.each([
  ["clang", {}, /there is no clang on PATH\. Install Clang 22/],
  ["clang", { "clang-18": OLD_CLANG }, /clang-18 is Clang 18\.1\.3, and Pyodide's ABI needs Clang 22/],
  ["clang", { clang: OLD_CLANG.replace("18.1.3", "22.1.0") }, /has no wasm-ld 22/],
  ["clang", { clang: 'echo "Apple clang version 22.0.0"' }, /is Apple's/],
  ["emsdk", {}, /no emcc on PATH, and EMSDK is not set\. Run "emsdk install 5\.0\.3"/],
  ["emsdk", { emcc: emcc("4.0.9") }, /is Emscripten 4\.0\.9, and Pyodide's ABI needs 5\.0\.3/],
  ["emsdk", { emcc: emcc("5.1.0") }, /is Emscripten 5\.1\.0/],
])("--compiler %s is refused with %j on PATH", async (compiler, scripts, message) => {
  const env = { PATH: pathWith(scripts), EMSDK: "" };
  expect(await bindlab(["run", temporaryFolder(PROJECT), "--compiler", compiler], { env })).toEqual({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test("auto passes over a Clang that does not fit", async () => {
  const folder = temporaryFolder({ "a.c": bareModule("a"), "main.py": "print('ran')" });
  const result = await bindlab(["run", folder], { env: { PATH: pathWith({ clang: OLD_CLANG }) } });
  expect(result).toMatchObject({ status: 0, stdout: "ran\n" });
});
