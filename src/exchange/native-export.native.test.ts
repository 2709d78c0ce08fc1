import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { useLab } from "../testing/helpers/lab.ts";
import { install, installedFiles } from "../testing/helpers/native-install.ts";

const { run } = useLab();
const TIMEOUT = 900_000;

test("packages, C, both libraries and awkward text mean the same as in bindlab", {
  timeout: TIMEOUT,
}, async () => {
  const awkward = `a;b $<c> $\{d} @e@ #f \\\\ \\" ]] é`;
  const texts = {
    "bindlab.toml": `name = "hard-case"\nstd = "c++20"\noptimize = "O0"\nsimd = true\ninclude = ["my headers"]
      defines = ['TEXT="${awkward}"', "TWICE(x)=((x) * 2)", "FLAG", "OLD_NAME=legacy"]`,
    "my headers/twice.h": 'extern "C" int twice(int);\nint third();',
    "top.h": "#define TOP 5",
    version: "not the standard header",
    "-c code/twice (é) [1].c": "int twice(int class) { return TWICE(class); }",
    "third.C":
      "#include <nanobind/nanobind.h>\nint third() { return nanobind::len(nanobind::make_tuple(1, 2, 3)); }",
    "src/shapes/_core.cpp": `#include <nanobind/nanobind.h>
      #include <twice.h>
      #include <version>
      #include "top.h"
      NB_MODULE(_core, m) {
        m.attr("facts") = nanobind::make_tuple(TEXT, twice(TOP), third(), FLAG, __cplusplus);
      #if defined(NDEBUG) || defined(__OPTIMIZE__)
        m.attr("facts") = "other flags";
      #endif
      }`,
    "legacy.cpp":
      '#include <pybind11/pybind11.h>\n#include <twice.h>\nPYBIND11_MODULE(OLD_NAME, m) { m.def("twice", &twice); }',
    "src/shapes/__init__.py": "from ._core import facts",
    "src/shapes/data/a b.txt": "data",
    "helper.py": "value = 1",
    "test_shapes.py": "",
    "main.py": `import helper, legacy, shapes, importlib.resources as r
print(ascii(shapes.facts), legacy.twice(4), helper.value, (r.files(shapes) / "data/a b.txt").read_text())`,
  };
  const files = filesFromTexts(texts).set("top.h", Buffer.from(`\ufeff${texts["top.h"]}`, "utf16le"));
  const python = install(files);
  const { stdout } = await run(texts);
  expect(stdout).toContain("10, 3, 1, 202002) 8 1 data");
  expect(python(texts["main.py"])).toBe(stdout);
  expect(installedFiles(python, "hard-case")).toEqual([
    "helper.py",
    "legacy.so",
    ...["__init__.py", "_core.pyi", "_core.so", "data/a b.txt", "py.typed"].map((name) => `shapes/${name}`),
  ]);
});

test("the add-on headers come along, with what they include", { timeout: TIMEOUT }, () => {
  const names = ["callback", "gc", "init", "ostream", "ownership", "references", "type_data", "vectorize"];
  const source = `${names.map((name) => `#include <bindlab/${name}.h>`).join("\n")}
    struct Box { nanobind::object item; };
    NB_MODULE(boxes, m) {
      nanobind::class_<Box>(m, "Box", bindlab::collectable<&Box::item>())
        .def(bindlab::init([](nanobind::object item) { return Box{item}; }));
    }`;
  const python = install(filesFromTexts({ "boxes.cpp": source }));
  expect(python("import boxes, gc; print(gc.get_referents(boxes.Box('held'))[1:])")).toBe("['held']\n");
  expect(installedFiles(python, "boxes")).toEqual(["boxes.pyi", "boxes.so"]);
});

test("Eigen comes with the build's requirements", { timeout: TIMEOUT }, () => {
  const source = `#include <nanobind/nanobind.h>
    #include <eigen3/Eigen/Core>
    #include <Eigen/Core>
    NB_MODULE(plane, m) { m.def("norm", [] { return Eigen::Vector2d(3, 4).norm(); }); }`;
  expect(install(filesFromTexts({ "plane.cpp": source }))("import plane; print(plane.norm())")).toBe("5.0\n");
});
