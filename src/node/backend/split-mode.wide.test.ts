import { expect, test } from "vitest";
import { readText } from "../../base/text.ts";
import { buildWheel } from "../../testing/helpers/backends.ts";
import { bindlab, nanobindModule, temporaryFolder } from "../../testing/helpers/lab.ts";
import { LONG } from "../../testing/helpers/long.ts";

const BODY = `m.def("caught", [](nb::callable job) {
  try { job(); } catch (const nb::python_error &) { return true; }
  return false;
});
m.def("fail", [] { throw nb::index_error("from C++"); });`;

const splitLibrary = () =>
  temporaryFolder({
    "pyproject.toml": `[build-system]
requires = ["scikit-build-core==1.2.1", "nanobind==3.1.0"]
build-backend = "scikit_build_core.build"
[project]
name = "halves"
version = "1"
dependencies = ["nanobind-backend>=1.0"]
[tool.scikit-build]
wheel.py-api = "cp310"`,
    "CMakeLists.txt": "cmake_minimum_required(VERSION 3.18)\nproject(halves CXX)\nadd_subdirectory(src)",
    "src/CMakeLists.txt": `find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
nanobind_add_module(halves halves.cpp BACKEND_MODULE nanobind_backend)
install(TARGETS halves DESTINATION .)`,
    "src/halves.cpp": nanobindModule("halves", BODY),
    "main.py": `import halves
try: halves.fail()
except IndexError as error: print(error, halves.caught(lambda: 1 / 0))`,
  });

test("a module in nanobind's split mode gets the library linked in, and needs no back end", async () => {
  const [folder, env] = [splitLibrary(), { BINDLAB_CACHE: temporaryFolder() }];
  const { stdout, stderr } = await bindlab(["run", folder], { env });
  expect(stdout, stderr).toBe("from C++ True\n");
  expect(stderr).not.toContain("warning");
  const { files } = await buildWheel([folder], env);
  expect(readText(files, "halves-1.dist-info/METADATA")).toMatch(/^(?!.*Requires-Dist).*Name: halves/s);
});

test("it stays split in a native run", LONG, async () => {
  const { stdout, stderr } = await bindlab(["run", splitLibrary(), "--native"], {
    env: { BINDLAB_CACHE: temporaryFolder() },
  });
  expect([stdout, stderr]).toEqual(["from C++ True\n", expect.stringContaining("nanobind-backend")]);
});
