import { expect, test } from "vitest";
import { nanobindModule, projectOf } from "../testing/helpers/lab.ts";
import { importsInCpp } from "./cpp-imports.ts";
import { type Entry, importsFrom } from "./project-imports.ts";
import { type Import, importsInPython } from "./python-imports.ts";

const brief = (imports: Import[]) =>
  imports.map(({ module, optional }) => module + (optional ? "?" : "")).join(" ");

test.each([
  ["import a, b.c as d", "a b.c"],
  ["from a.b import (c as x,  # import no\n  d,\n)\nfrom e import *", "a.b.c a.b.d e"],
  ["import a, \\\r\n  b\rfrom c \\\n  import d", "a b c.d"],
  ["from . import a\nfrom ..b import c\nfrom .d import*", ".a ..b.c .d"],
  ["try:\n  import a\nexcept ImportError: import b\ndef f():\n\tfrom c import d", "a? b? c.d?"],
  ["'''\nimport no\n'''\n# import no\nx = 'import no'; y = \"'''\"\nimport a", "a"],
  ["if typing.TYPE_CHECKING:\n  import no\n\n  import no\nelse:\n  import a\nimport b", "a? b"],
  ["pytest.importorskip('a')\nimportlib.import_module(\"b.c\")\nimport_module(name)", "a? b.c?"],
  ["important = 1\nimports: int\nraise x from y\nimport größe", "größe"],
  ["x = 'never closed\nimport a", "a"],
])("Python: %j", (source, expected) => expect(brief(importsInPython(source))).toBe(expected));

test("Python: knows lines, and takes a huge string", () => {
  const source = `"""${"a \\n".repeat(500_000)}\n"""\n\nimport a\nimport b`;
  expect(importsInPython(source).map(({ line }) => line)).toEqual([4, 5]);
});

test.each([
  ["nb::ndarray<nb::numpy, float> f();", ["numpy"]],
  ["using namespace nanobind; ndarray<float, numpy> f();", ["numpy"]],
  ["nb::ndarray<float> f(); // not nb::numpy", []],
  ['m.doc() = "Unlike nb::numpy:\\nimport scipy";', []],
  ["#  include <nanobind/eigen/dense.h>", ["numpy"]],
  ['#include "nanobind/eigen/sparse.h"', ["numpy", "scipy"]],
  ["#include <pybind11/numpy.h>", ["numpy"]],
  ["#include <Eigen/Dense>", []],
  ['nb::module_::import_("a.b"); py::module::import( "c" );', ["a.b", "c"]],
  ['nb::exec(R"(\n  import a\n)", scope);', ["a"]],
])("C++: %j", (source, expected) => expect(importsInCpp(source)).toEqual(expected));

test("follows the project's own files from where a run starts", () => {
  const project = projectOf({
    "ext.cpp": nanobindModule("ext", 'nb::module_::import_("by_cpp");'),
    "main.py": "import ext, six, yaml\nfrom pkg import sub\ntry:\n  import extra\nexcept ImportError: pass",
    "six.py": "import main, a",
    "extra.py": "import b",
    "yaml/data.txt": "",
    "src/pkg/__init__.py": "from .inner import x",
    "src/pkg/inner.py": "import c",
    "src/pkg/sub.py": "from . import inner\nimport d",
    "unused.py": "import e",
    "tools/run.py": "import beside",
    "tools/beside.py": "import f",
    "tests/conftest.py": "import g",
    "tests/test_one.py": "import helper",
    "tests/helper.py": "import h",
    "tests/test_two.py": "import i",
  });
  const from = (entry: Entry) => brief(importsFrom(project, entry));
  expect(from({ script: "main.py" })).toBe("a yaml c d b? by_cpp?");
  expect(from({ script: "tools/run.py" })).toBe("f by_cpp?");
  expect(from({ pytest: ["-q"] })).toBe("g? h? i? by_cpp?");
  expect(from({ pytest: ["tests/test_two.py::test_x"] })).toBe("g? i? by_cpp?");
  expect(from({ source: "import unused, j" })).toBe("e? j?");
  expect(from({ modules: ["pkg._core"] })).toBe("c? by_cpp?");
});
