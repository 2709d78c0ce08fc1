import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findPython } from "../../scripts/python.js";
import { decodeText, filesFromTexts } from "../base/text.ts";
import { readZip } from "../base/zip.ts";
import { ROOT } from "../node/folders.ts";
import { readTree, writeTree } from "../node/trees.ts";
import { temporaryFolder, useLab } from "../testing/lab.ts";
import { exportZip } from "./native-export.ts";

const { versions } = JSON.parse(readFileSync(join(ROOT, "build/sdk/manifest.json"), "utf8"));
const { run } = useLab();
const TIMEOUT = 900_000;

function succeed(command, args, cwd) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8" });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** Installs the export into a new environment, and runs Python there, away from the sources. */
function install(files) {
  const folder = temporaryFolder();
  const { name, bytes } = exportZip(files, versions);
  writeTree(folder, readZip(bytes, name));
  succeed(findPython(), ["-m", "venv", "environment"], folder);
  const python = join(folder, "environment", process.platform === "win32" ? "Scripts" : "bin", "python");
  succeed(python, ["-m", "pip", "install", "."], join(folder, name.replace(/\.zip$/, "")));
  return (code) => succeed(python, ["-I", "-c", code], folder);
}

const installedFiles = (python, name) =>
  python(`import importlib.metadata as m; print(*m.files("${name}"), sep="\\n")`)
    .split("\n")
    .filter((path) => path && !/dist-info|__pycache__/.test(path))
    .map((path) => path.replace(/\.cp.*\.(so|pyd)$/, ".so"))
    .sort();

test("a lesson installs, and prints what it prints in bindlab", { timeout: TIMEOUT }, async () => {
  const files = readTree(join(ROOT, "wasm/lessons/hello"));
  const texts = Object.fromEntries([...files].map(([path, bytes]) => [path, decodeText(bytes)]));
  const python = install(files);
  expect(python(texts["main.py"])).toBe((await run(texts)).stdout);
  expect(installedFiles(python, "hello")).toEqual(["hello.pyi", "hello.so"]);
});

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
