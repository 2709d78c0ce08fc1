import { readFileSync } from "node:fs";
import { type } from "node:os";
import { expect, test } from "vitest";
import { cModule, tinyLibrary } from "../../testing/helpers/backends.ts";
import { bindlab, temporaryFolder } from "../../testing/helpers/lab.ts";

const SETUP = `import ctypes, importlib.metadata, os, platform, struct, subprocess, sys, sysconfig
from setuptools import Extension, setup

assert importlib.metadata.version("setuptools") and isinstance(os, type(sys))
asked = subprocess.check_output([sys.executable, "-c", "import sys; print(sys.maxsize)"], text=True)
print("SEEN", sys.platform, platform.system(), platform.machine(), os.uname().machine, sys.version_info[:2], sys.maxsize,
      struct.calcsize("P"), struct.calcsize("<q"), ctypes.sizeof(ctypes.c_void_p), asked.strip())
subprocess.check_call(["make"])
setup(packages=["pk"], include_package_data=False, ext_modules=[
    Extension("pk._m", ["m.c", "one.c"], extra_objects=["libseven.a"], libraries=["ffi"])])
`;

const MAKEFILE = `libseven.a: seven.c size.h
\tgcc -c seven.c
\tar rc $@ seven.o
\tranlib $@
size.h: size.cpp
\tc++ size.cpp -o size
\t./size > $@
`;

const THROUGH_FFI = `#include <ffi.h>
int seven(void), one(void);
static long called(void) {
    ffi_cif cif;
    ffi_arg result = 0;
    if (ffi_prep_cif(&cif, FFI_DEFAULT_ABI, 0, &ffi_type_sint, 0) == FFI_OK) ffi_call(&cif, FFI_FN(seven), &result, 0);
    return result * 10 + one();
}`;

test("setup.py and a Makefile see the target, and the tests inside the package run with their settings", async () => {
  const folder = temporaryFolder({
    "pyproject.toml": `[build-system]
# This release still checks the wheel's tag against the Python that runs it.
requires = ["setuptools==80.9.0; python_version >= '3.14'", "no-such-tool; python_version < '3.14' or sys_platform == 'emscripten'"]
build-backend = "setuptools.build_meta"
[project]
name = "pk"
version = "1"
[tool.pytest.ini_options]
addopts = "--ff"
testpaths = ["pk"]`,
    "setup.py": SETUP,
    Makefile: MAKEFILE,
    "size.cpp": '#include <cstdio>\nint main() { std::printf("#define SIZE %zu\\n", sizeof(void *)); }',
    "seven.c": '#include "size.h"\nint seven(void) { return SIZE + 3; }',
    "one.c": "int one(void) { return 1; }",
    "m.c": cModule("_m", "called()", THROUGH_FFI),
    "pk/__init__.py": "from ._m import f",
    "pk/tests/__init__.py": "",
    "pk/tests/expected.txt": "71",
    "pk/tests/conftest.py": `import pathlib, pytest
@pytest.fixture
def expected(): return int(pathlib.Path(__file__).with_name("expected.txt").read_text())`,
    "pk/tests/test_f.py": "from .. import f\ndef test_f(expected): assert f() == expected",
  });
  const env = { BINDLAB_CACHE: temporaryFolder() };
  const { status, stdout, stderr } = await bindlab(["test", folder, "--verbose"], { env });
  expect([status, stdout], stderr).toEqual([0, expect.stringMatching(/pk\/tests\/test_f\.py \..*1 passed/s)]);
  expect(stderr).toContain("SEEN emscripten Emscripten wasm32 wasm32 (3, 14) 2147483647 4 8 4 2147483647\n");
  expect(stderr).toMatch(/^\[1\/2\] .*\n\[2\/2\] /m);
  expect(readFileSync(`${folder}/seven.o`).subarray(1, 4).toString()).toBe("asm");
  expect((await bindlab(["test", folder, "--verbose"], { env })).stderr).toBe("");
});

test("a build that knows only the usual systems is told the host's, with a warning", async () => {
  const first = 'sys.platform in ("linux", "darwin") or sys.exit(f"{sys.platform} is not supported")';
  const folder = temporaryFolder(tinyLibrary({ first }));
  expect(await bindlab(["run", folder], { env: { BINDLAB_CACHE: temporaryFolder() } })).toEqual({
    status: 0,
    stdout: "7\n",
    stderr: expect.stringContaining(`so it was told ${type()}`),
  });
});
