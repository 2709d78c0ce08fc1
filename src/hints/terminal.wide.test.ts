import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bindlab, nanobindModule, temporaryFolder } from "../testing/helpers/lab.ts";
import { LONG } from "../testing/helpers/long.ts";

const orchard = (special = "") => `#pragma once
#include <memory>
#include <vector>
enum class Season { Spring, Autumn };
struct Orchard {${special}
    std::vector<std::unique_ptr<int>> trees;
};
`;
const MOVE_ONLY = " Orchard() = default; Orchard(Orchard &&) = default;";

const bindings = (lib: string) => `${lib}::class_<Orchard>(m, "Orchard");
m.def("plant", [](Season) { return Orchard(); }, ${lib}::arg("season") = Season::Spring);
${lib}::enum_<Season>(m, "Season").value("Spring", Season::Spring);`;

const NANOBIND = nanobindModule("farm", bindings("nb"), '#include "orchard.h"');
const PYBIND11 = `#include <pybind11/pybind11.h>\n#include "orchard.h"\nnamespace py = pybind11;
PYBIND11_MODULE(farm, m) {\n${bindings("py")}\n}\n`;

const backEnd = (name: string, requires: string[]) => `[build-system]
requires = ${JSON.stringify(requires)}
build-backend = "${name}"
[project]
name = "farm"
version = "1"
`;

const SHARED = { "include/orchard.h": orchard(), "main.py": "import farm" };

const FOLDED = /^(include\/orchard\.h:5|src\/farm\.cpp:6):\d+: error: /m;
const HINT = "include/orchard.h:5: hint: `Orchard` claims to be copyable";
const IN_A_LIBRARY = /^\S*\/c\+\+\/\S*\.h:\d+:\d+: error/m;

async function expectFoldedUnlessVerbose(folder: string, ...options: string[]) {
  const { status, stderr } = await bindlab(["run", folder, ...options]);
  expect([status, stderr]).toEqual([3, expect.stringMatching(FOLDED)]);
  expect(stderr).toContain(HINT);
  expect(stderr).toMatch(/^ {2}\d+ frames in library headers \(shown with --verbose\)$/m);
  expect(stderr).not.toMatch(IN_A_LIBRARY);
  expect(stderr).not.toContain("In file included from");
  const verbose = await bindlab(["run", folder, "--verbose", ...options]);
  expect(verbose.stderr).toMatch(IN_A_LIBRARY);
  expect(verbose.stderr).toContain(HINT);
  return stderr;
}

async function expectHintOnImport(folder: string, ...options: string[]) {
  writeFileSync(join(folder, "include/orchard.h"), orchard(MOVE_ONLY));
  const { status, stderr } = await bindlab(["run", folder, ...options]);
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^src\/farm\.cpp:6: hint: .*`Season`.* bound later/m),
  ]);
}

test("a template error opens at the user's line, and --verbose gives the rest", async () => {
  const folded = await expectFoldedUnlessVerbose(temporaryFolder({ ...SHARED, "farm.cpp": NANOBIND }));
  expect(folded).toMatch(/^include\/orchard\.h:5:8: error: .*deleted.*\n +5 \| struct Orchard \{/m);
});

const SETUPTOOLS = {
  ...SHARED,
  "src/farm.cpp": PYBIND11,
  "pyproject.toml": backEnd("setuptools.build_meta", ["setuptools", "pybind11"]),
  "setup.py": `from setuptools import setup
from pybind11.setup_helpers import Pybind11Extension
farm = Pybind11Extension("farm", ["src/farm.cpp"], include_dirs=["include"], extra_compile_args=["-O0"])
setup(packages=[], ext_modules=[farm])`,
};

const CMAKE = {
  ...SHARED,
  "src/farm.cpp": NANOBIND,
  "pyproject.toml": backEnd("scikit_build_core.build", ["scikit-build-core", "nanobind"]),
  "CMakeLists.txt": `cmake_minimum_required(VERSION 3.18)
project(farm LANGUAGES CXX)
find_package(Python COMPONENTS Interpreter Development.Module REQUIRED)
find_package(nanobind CONFIG REQUIRED)
nanobind_add_module(farm src/farm.cpp)
target_include_directories(farm PRIVATE include)
install(TARGETS farm DESTINATION .)`,
};

test("a library's failed build is folded, and gets its hint", async () => {
  const { stderr } = await bindlab(["build", temporaryFolder(SETUPTOOLS)]);
  expect(stderr).toMatch(FOLDED);
  expect(stderr).toContain(HINT);
});

test.each([
  ["setuptools and pybind11", SETUPTOOLS],
  ["CMake and nanobind", CMAKE],
])("a library that is built with %s gets hints on its build and on its run", LONG, async (_, texts) => {
  const folder = temporaryFolder(texts);
  await expectFoldedUnlessVerbose(folder);
  await expectHintOnImport(folder);
});

test(
  "a release build of nanobind, which aborts without a reason, gets the hint on a late base class",
  LONG,
  async () => {
    const body = 'nb::class_<Hen, Bird>(m, "Hen");\nnb::class_<Bird>(m, "Bird");';
    const source = nanobindModule("farm", body, "struct Bird {}; struct Hen : Bird {};");
    const { stderr } = await bindlab(["run", temporaryFolder({ ...CMAKE, "src/farm.cpp": source })]);
    expect(stderr).toMatch(/unrecoverable error.*hint: `Hen` .* is bound before its base class `Bird`/s);
  },
);

test("a library that the host's compiler builds gets hints too", LONG, async () => {
  const folder = temporaryFolder(SETUPTOOLS);
  await expectFoldedUnlessVerbose(folder, "--native");
  await expectHintOnImport(folder, "--native");
});
