import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readText } from "../../base/text.ts";
import { readZip } from "../../base/zip.ts";
import { ROOT } from "../../node/host/folders.ts";
import { provideEmsdk } from "./emsdk.ts";
import { bindlab, temporaryFolder } from "./lab.ts";

/** Copies a fixture, since a back end may write beside the sources. */
export function copyOfFixture(name: string) {
  const folder = temporaryFolder();
  cpSync(join(ROOT, "src/node/backend/fixtures", name), folder, { recursive: true });
  return folder;
}

export const OWN_BACKEND = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]';

/** C for a module whose `f()` gives `value`. */
export const cModule = (name: string, value: string, before = "") => `#include <Python.h>
${before}
static PyObject *f(PyObject *self, PyObject *unused) { return PyLong_FromLong(${value}); }
static PyMethodDef methods[] = {{"f", f, METH_NOARGS}, {0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "${name}", 0, -1, methods};
PyMODINIT_FUNC PyInit_${name}(void) { return PyModule_Create(&definition); }
`;

/** A library with one module, whose back end installs nothing and so is quick. It runs `first`, and then compiles. */
export const tinyLibrary = ({ name = "m", first = "", metadata = "" } = {}) => ({
  "pyproject.toml": OWN_BACKEND,
  [`${name}.c`]: cModule(name, "7"),
  "main.py": `import ${name}; print(${name}.f())`,
  "backend.py": `import os, shlex, subprocess, sys, sysconfig, zipfile
def build_wheel(out, settings):
    ${first}
    flags = [*shlex.split(os.environ.get("CFLAGS", "")), "-I" + sysconfig.get_config_var("INCLUDEPY")]
    subprocess.check_call(["cc", "-shared", "${name}.c", "-o", f"{out}/m.so", *flags])
    with zipfile.ZipFile(f"{out}/${name}-1-cp3-cp3-host.whl", "w") as wheel:
        wheel.write(f"{out}/m.so", "${name}.so")
        wheel.writestr("${name}-1.dist-info/METADATA", "Name: ${name}\\nVersion: 1\\n" + ${JSON.stringify(metadata)})
        wheel.writestr("${name}-1.dist-info/WHEEL", "Wheel-Version: 1.0")
    return "${name}-1-cp3-cp3-host.whl"
`,
});

export async function buildWheel(args: string[], env: Record<string, string>) {
  const { status, stdout, stderr } = await bindlab(["build", ...args], { env });
  expect(status, stderr).toBe(0);
  const path = stdout.trimEnd();
  return { path, stderr, files: readZip(readFileSync(path), path) };
}

/** `requirement` goes at the start of the list of build requirements. */
export async function checkEveryKindOfModule(compiler: string, requirement = "") {
  const folder = copyOfFixture("cmake");
  const pyproject = join(folder, "pyproject.toml");
  writeFileSync(pyproject, readFileSync(pyproject, "utf8").replace("requires = [", `$&${requirement}`));
  const env = { BINDLAB_CACHE: temporaryFolder(), EMSDK: compiler === "emsdk" ? provideEmsdk() : "" };

  const { files } = await buildWheel([folder, "--compiler", compiler], env);
  expect([...files.keys()].filter((path) => path.endsWith(".so"))).toEqual([
    expect.stringMatching(/^kit\.libs\/libcounter-\w{8}\.so$/),
    expect.stringMatching(/^kit\.libs\/libnanobind-\w{8}\.so$/),
    ...["classic", "lto", "nb_shared", "nb_static"].map(
      (name) => `kit/${name}.cpython-314-wasm32-emscripten.so`,
    ),
    "kit/stable_abi.abi3.so",
  ]);
  for (const stub of ["kit/nb_shared.pyi", "kit/stable_abi.pyi"]) {
    expect(readText(files, stub)).toContain("def count(arg: bool, /) -> int");
  }

  // A crash has its line with LTO, in a shared library, and with pybind11.
  const crashing =
    "from kit import classic, lto\ndef test_lto(): lto.peek()\ndef test_classic(): classic.peek()";
  writeFileSync(join(folder, "tests/test_peek.py"), crashing);
  const { status, stdout, stderr } = await bindlab(["test", folder, "--compiler", compiler], { env });
  expect([status, stdout]).toEqual([4, expect.stringContaining(" 2 failed, 6 passed")]);
  expect(stderr).not.toContain("Compiling");
  expect(stderr).toMatch(/null pointer.*\n +C\+\+ +counter\.cpp:\d+ in peek\n +module\.cpp:\d+ in lambda/);
  expect(stderr).toMatch(/null pointer.*\n +C\+\+ +classic\.cpp:\d+ in lambda/);
}
