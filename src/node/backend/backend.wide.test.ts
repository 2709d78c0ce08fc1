import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { readText } from "../../base/text.ts";
import { buildWheel, checkEveryKindOfModule, copyOfFixture } from "../../testing/helpers/backends.ts";
import { bindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { LONG, longIf } from "../../testing/helpers/long.ts";

test("every kind of module, and both kinds of stub", LONG, () => checkEveryKindOfModule("auto"));

for (const compiler of ["auto", "wasm"])
  test(
    `Meson builds with ${compiler}, and forgets an option's old default`,
    longIf(compiler === "wasm"),
    async () => {
      const folder = copyOfFixture("meson");
      const env = { BINDLAB_CACHE: temporaryFolder() };
      for (const word of ["default", "changed"]) {
        writeFileSync(join(folder, "meson.options"), `option('word', type: 'string', value: '${word}')`);
        const { stdout, stderr } = await bindlab(["run", folder, "--compiler", compiler], { env });
        expect(stdout, stderr).toBe(`emscripten 3.14 true false 4 ${word}\n`);
      }
    },
  );

test("meson-python: an sdist, whose checks link and run for real, with a config setting", async () => {
  const folder = copyOfFixture("meson");
  const sdist = join(temporaryFolder(), "mesa-3.tar.gz");
  execFileSync("tar", ["czf", sdist, "-C", dirname(folder), basename(folder)]);
  const args = ["run", sdist, "-C", "setup-args=-Dword=given", "-Csetup-args=-Doptimization=1"];
  const { stdout, stderr } = await bindlab(args, { env: { BINDLAB_CACHE: temporaryFolder() } });
  expect(stdout, stderr).toBe("emscripten 3.14 true false 4 given\n");
});

test("scikit-build-core: a stable ABI newer than the host's, and a step that imports the module", async () => {
  const folder = temporaryFolder({
    "pyproject.toml": `[build-system]
requires = ["scikit-build-core==1.2.1"]
build-backend = "scikit_build_core.build"
[project]
name = "tiny"
version = "1"
[tool.scikit-build]
wheel.py-api = "cp314"`,
    "CMakeLists.txt": `cmake_minimum_required(VERSION 3.18)
project(tiny C)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module \${SKBUILD_SABI_COMPONENT})
Python3_add_library(tiny MODULE WITH_SOABI USE_SABI \${SKBUILD_SABI_VERSION} tiny.c)
add_custom_command(TARGET tiny POST_BUILD VERBATIM COMMAND Python3::Interpreter -c
  "import sys, tiny; open('seen.txt', 'w').write(f'{sys.platform} {tiny.__doc__}')")
install(TARGETS tiny DESTINATION .)
install(FILES \${CMAKE_BINARY_DIR}/seen.txt DESTINATION .)`,
    "tiny.c": `#include <Python.h>
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "tiny", Py_STRINGIFY(Py_LIMITED_API)};
PyMODINIT_FUNC PyInit_tiny(void) { return PyModule_Create(&definition); }`,
  });
  const { path, files } = await buildWheel([folder], { BINDLAB_CACHE: temporaryFolder() });
  expect(basename(path)).toBe("tiny-1-cp314-abi3-pyemscripten_2026_0_wasm32.whl");
  expect([...files.keys()]).toContain("tiny.abi3.so");
  expect(readText(files, "seen.txt")).toBe("emscripten 0x30e0000");
});

test("CMake finds Pyodide's libraries, and SSE code builds as with emcc", async () => {
  const folder = temporaryFolder({
    "pyproject.toml": readFileSync(join(copyOfFixture("faulty"), "pyproject.toml"), "utf8").replace(
      /, "nanobind.*"/,
      "",
    ),
    "CMakeLists.txt": `cmake_minimum_required(VERSION 3.18)
project(ports C)
foreach(package ZLIB BZip2 SQLite3)
  find_package(\${package} REQUIRED)
endforeach()
find_package(Python REQUIRED COMPONENTS Development.Module)
Python_add_library(ports MODULE WITH_SOABI ports.c)
target_compile_options(ports PRIVATE -msimd128 -msse2 -sUSE_ZLIB=1)
target_link_libraries(ports PRIVATE ZLIB::ZLIB BZip2::BZip2 SQLite::SQLite3 z bz2 sqlite3)
install(TARGETS ports DESTINATION .)`,
    "ports.c": `#include <Python.h>
#include <bzlib.h>
#include <emmintrin.h>
#include <sqlite3.h>
#include <zlib.h>
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "ports"};
PyMODINIT_FUNC PyInit_ports(void) {
  int sum = _mm_cvtsi128_si32(_mm_add_epi32(_mm_set1_epi32(2), _mm_set1_epi32(3)));
  printf("%lx %.3s %d %d\\n", crc32(0, (const Bytef *)"a", 1), BZ2_bzlibVersion(), sqlite3_complete("select 1;"), sum);
  return PyModule_Create(&definition);
}`,
    "main.py": "import ports",
  });
  const { stdout, stderr } = await bindlab(["run", folder], { env: { BINDLAB_CACHE: temporaryFolder() } });
  expect(stdout, stderr).toBe("e8b7be43 1.0 1 5\n");
});
