import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadPyodide } from "pyodide";
import { beforeAll, describe, expect, test } from "vitest";
import type { Files } from "../base/files.ts";
import { filesFromTexts, readText } from "../base/text.ts";
import { readZip, writeZip } from "../base/zip.ts";
import type { Program } from "../lab/lab.ts";
import { generateStubs } from "../lab/stubs.ts";
import {
  bareModule,
  bindlab,
  nanobindModule,
  recordRun,
  temporaryFolder,
  useLab,
} from "../testing/helpers/lab.ts";
import type { Wheel } from "./wheel.ts";

const { lab, program, run } = useLab();

const SO = ".cpython-314-wasm32-emscripten.so";
const INFO = "my_shapes-1.2.dist-info";

async function stubsOf(built: Program) {
  const stubs = await generateStubs(lab, built);
  if (!stubs.ok) throw new Error(stubs.reason);
  return stubs.files;
}

describe("a package with two extensions that share a source and a type", () => {
  const USE = `import shapes, tools
point = shapes.Point()
point.x = 3
f"{tools.twice(point)} {shapes._core.units.scale(2)} {shapes.LABEL}"`;
  const TEXTS = {
    "bindlab.toml": 'name = "My-Shapes"\nversion = "1.2"',
    "src/point.h": "struct Point { int x; };\nint twice(int);",
    "src/point.cpp": "int twice(int x) { return 2 * x; }",
    "src/core.cpp": nanobindModule(
      "_core",
      `nb::class_<Point>(m, "Point").def(nb::init<>()).def_rw("x", &Point::x, "Across.");
       m.def_submodule("units").def("scale", twice, nb::arg("by") = 1);`,
      '#include "point.h"',
    ),
    "src/tools.cpp": nanobindModule(
      "tools",
      'nb::module_::import_("shapes"); m.def("twice", [](Point &p) { return twice(p.x); });',
      '#include "point.h"',
    ),
    "src/shapes/__init__.py": `from importlib.resources import files
from ._core import Point
LABEL = (files(__name__) / "é, 1.txt").read_text()`,
    "src/shapes/é, 1.txt": "data",
    "main.py": USE.replace(/f".*"/, "print($&)"),
  };
  let built: Program;
  let wheel: Wheel;
  let files: Files;
  beforeAll(async () => {
    built = await program(TEXTS);
    wheel = await lab.wheel(built, await stubsOf(built));
    files = readZip(wheel.bytes, wheel.name);
  });

  test("runs from its folder", async () => expect((await run(TEXTS)).both).toBe("6 4 data\n"));

  test("is a standard wheel", () => {
    expect(wheel.name).toBe("my_shapes-1.2-cp314-cp314-pyemscripten_2026_0_wasm32.whl");
    expect([...files.keys()]).toEqual([
      ...["shapes/__init__.py", `shapes/_core${SO}`, "shapes/_core/__init__.pyi", "shapes/_core/units.pyi"],
      ...["shapes/py.typed", "shapes/é, 1.txt", `tools${SO}`, "tools.pyi"],
      ...[`${INFO}/METADATA`, `${INFO}/WHEEL`, `${INFO}/RECORD`],
    ]);
    expect(readText(files, `${INFO}/METADATA`)).toBe(
      "Metadata-Version: 2.1\nName: My-Shapes\nVersion: 1.2\n",
    );
    expect(readText(files, `${INFO}/WHEEL`)).toContain(
      "Root-Is-Purelib: false\nTag: cp314-cp314-pyemscripten_2026_0_wasm32\n",
    );
    const rows = [...files].slice(0, -1).map(([path, bytes]) => {
      const digest = createHash("sha256").update(bytes).digest("base64url");
      return `${path.includes(",") ? `"${path}"` : path},sha256=${digest},${bytes.length}\n`;
    });
    expect(readText(files, `${INFO}/RECORD`)).toBe(`${rows.join("")}${INFO}/RECORD,,\n`);
    expect(readText(files, `tools${SO}`)).not.toContain(".debug_line");
  });

  test("has stubs, for submodules too", () => {
    expect(readText(files, "shapes/_core/__init__.pyi")).toContain(
      'def x(self) -> int:\n        """Across."""',
    );
    expect(readText(files, "shapes/_core/units.pyi")).toBe("def scale(by: int = 1) -> int: ...\n");
    expect(readText(files, "tools.pyi")).toContain("def twice(arg: shapes._core.Point, /) -> int");
  });

  test("keeps a stub that the user wrote", async () => {
    const written = filesFromTexts({ "src/shapes/_core.pyi": "mine: int" });
    const project = { ...built.project, files: new Map([...built.project.files, ...written]) };
    const own = readZip(
      (await lab.wheel({ project, modules: built.modules }, await stubsOf(built))).bytes,
      "the wheel",
    );
    expect(readText(own, "shapes/_core.pyi")).toBe("mine: int");
    expect(own.has("shapes/_core/__init__.pyi")).toBe(false);
  });

  test("loads in a stock Pyodide", async () => {
    const path = join(temporaryFolder(), wheel.name);
    writeFileSync(path, wheel.bytes);
    const pyodide = await loadPyodide();
    await pyodide.loadPackage(path, { messageCallback: () => {} });
    expect(pyodide.runPython(USE)).toBe("6 4 data");
  });

  test("is installed from another project's wheels/, beside a pure wheel", async () => {
    const pure = filesFromTexts({
      "pure-1.data/purelib/pure.py": "X = 'pure'",
      "pure-1.dist-info/METADATA": "Name: pure\nVersion: 1\n",
    });
    const { project, modules } = await program({
      "a.c": bareModule("a"),
      "bindlab.toml": 'packages = ["my-shapes>=1", "pure"]',
      "main.py": `${TEXTS["main.py"]}\nimport pure\nprint(pure.X)`,
    });
    const wheels = new Map([
      [`wheels/${wheel.name}`, wheel.bytes],
      ["wheels/pure-1-py3-none-any.whl", writeZip(pure)],
    ]);
    const user = { ...project, files: new Map([...project.files, ...wheels]), wheels: [...wheels.keys()] };
    expect((await recordRun(lab, user)).both).toBe("6 4 data\npure\n");
    const packed = readZip((await lab.wheel({ project: user, modules }, new Map())).bytes, "the wheel");
    expect(readText(packed, "a-0.1.0.dist-info/METADATA")).toContain("Requires-Dist: my-shapes>=1\n");
    await expect(recordRun(lab, project)).rejects.toThrow(
      "Cannot install my-shapes>=1 (listed in bindlab.toml)",
    );
  });
});

test("a pybind11 module runs, and its stubs have real signatures", async () => {
  const texts = {
    "pets.cpp": `#include <pybind11/pybind11.h>
namespace py = pybind11;
namespace zoo { struct Unbound {}; }
struct Pet { std::string name; };
PYBIND11_MODULE(pets, m) {
    py::class_<Pet>(m, "Pet").def(py::init<std::string>(), py::arg("name"))
        .def_readwrite("name", &Pet::name, "Its name.")
        .def_static("common", [] { return true; }, "Whether it is.")
        .def_property_readonly_static("legs", [](py::object) { return 4; }, "How many.");
    m.def("greet", [](Pet &pet) { return "hi " + pet.name; }, py::arg("pet") = Pet{"Rex"}, "A pet.");
    m.def("greet", [](zoo::Unbound) {}, py::arg("other"));
    m.def("check", [] { throw std::invalid_argument("no"); });
}`,
    "main.py":
      "import pets\nprint(pets.greet(pets.Pet('Tom')))\ntry: pets.check()\nexcept ValueError as e: print(e)",
  };
  const built = await program(texts);
  expect((await run(texts)).both).toBe("hi Tom\nno\n");
  expect(
    readText(await stubsOf(built), "pets.pyi")?.replace(/\n+/g, "\n"),
  ).toBe(`from typing import Any, Final, overload
class Pet:
    def __init__(self, name: str) -> None: ...
    @property
    def name(self) -> str:
        """Its name."""
    @name.setter
    def name(self, arg0: str) -> None: ...
    @staticmethod
    def common() -> bool:
        """Whether it is."""
    legs: Final[int] = ...
    """How many."""
@overload
def greet(pet: Pet = ...) -> str:
    """A pet."""
@overload
def greet(other: Any) -> None: ...  # C++: zoo::Unbound
def check() -> None: ...
`);
  const folder = temporaryFolder(texts);
  expect(await bindlab(["build", folder])).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(
      /warning: pets.pyi has no Python name for the C\+\+ type zoo::Unbound, .* greet was/,
    ),
  });
});

test("an extension that the standard library hides is pointed out", async () => {
  const texts = { "a.c": bareModule("fractions"), "main.py": "" };
  const [{ stderr }, built] = [await run(texts), await program(texts)];
  const advice = "'import fractions' finds Python's own module, not your extension";
  expect(stderr).toContain(advice);
  expect(await generateStubs(lab, built)).toEqual({ ok: false, reason: expect.stringContaining(advice) });
});
