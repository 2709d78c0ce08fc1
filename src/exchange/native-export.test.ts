import fc from "fast-check";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { decodeText, filesFromTexts } from "../base/text.ts";
import { readZip } from "../base/zip.ts";
import { importZip } from "./import-zip.ts";
import { exportZip } from "./native-export.ts";

const MODULE = { "demo.cpp": "NB_MODULE(demo, m) {}" };

function exported(texts) {
  const { name, bytes } = exportZip(filesFromTexts(texts), { nanobind: "9.8", pybind11: "7.6" });
  const files = [...readZip(bytes, name)].map(([path, content]) => [
    path.replace(/^[^/]+\//, ""),
    decodeText(content),
  ]);
  return { name, files: Object.fromEntries(files) };
}

test("pyproject.toml has the settings as text, and pins the libraries in use", () => {
  const requirement = 'numpy>=2; os_name != "@project.name@ $& \\"';
  const settings = `name = "my-lib"\nversion = "2.0rc1"\npackages = ['${requirement}']`;
  const { name, files } = exported({ ...MODULE, "bindlab.toml": settings });
  expect(name).toBe("my-lib.zip");
  expect(parse(files["pyproject.toml"])).toMatchObject({
    project: { name: "my-lib", version: "2.0rc1", dependencies: [requirement] },
    "build-system": { requires: [expect.stringContaining("scikit-build-core"), "nanobind==9.8"] },
  });
});

test("the user's build files are never replaced", () => {
  const { files } = exported({ ...MODULE, "cmakelists.txt": "mine", "pyproject.toml": "also mine" });
  expect(files).toMatchObject({ "cmakelists.txt": "mine", "pyproject.toml": "also mine" });
  expect(files).not.toHaveProperty(["CMakeLists.txt"]);
});

test.each([{ "main.py": "1" }, { ...MODULE, "bindlab.toml": "[" }])(
  "a project that does not load keeps its files",
  (texts) => {
    expect(exported(texts)).toEqual({
      name: "project.zip",
      files: { ...texts, ".bindlab-export.json": expect.any(String) },
    });
  },
);

test.each(["a;b.c", "$(a).c", 'a".c', "a[.c"])(
  "CMake stops at the path %s rather than misread it",
  (path) => {
    expect(exported({ ...MODULE, [path]: "" }).files["CMakeLists.txt"]).toContain("FATAL_ERROR");
  },
);

test.each([
  [true, { "pkg/__init__.py": "from . import demo" }],
  [false, { "pkg/__init__.py": "from . import demo", "pkg/demo.pyi": "" }],
  [false, { "a) b/__init__.py": "from . import demo" }],
])("a stub is generated: %s, for %j", (expected, texts) => {
  expect(exported({ ...MODULE, ...texts }).files["CMakeLists.txt"].includes('add_stub("')).toBe(expected);
});

test("an extension is named after what its macro stands for", () => {
  const { files } = exported({ "a.cpp": "#define NAME real\nNB_MODULE(NAME, m) {}" });
  expect(files["CMakeLists.txt"]).toContain('add_extension("nanobind" "real" "a.cpp" ".")');
});

const headersIn = (files) =>
  Object.keys(files).flatMap((path) => /^bindlab-headers\/bindlab\/(.*)/.exec(path)?.[1] ?? []);

test.each([
  [{ "a.h": "// #include <bindlab/gc.h>\n#include <bindlab/none.h>", "main.py": "<bindlab/gc.h>" }, []],
  [{ "a.h": "#  include <bindlab/ostream.h>" }, ["detail/common.h", "detail/releases.h", "ostream.h"]],
  [{ "a.cpp": '#include "bindlab/init.h"' }, ["detail/common.h", "detail/signature.h", "init.h"]],
  [
    { "a.h": '#include "b.inc"', "x/b.inc": "#include <bindlab/ostream.h>" },
    ["detail/common.h", "detail/releases.h", "ostream.h"],
  ],
  [
    { "bindlab.toml": 'defines = ["EXTRA=<bindlab/ostream.h>"]' },
    ["detail/common.h", "detail/releases.h", "ostream.h"],
  ],
])("%j takes the add-on headers %j along, and an import takes them away", (texts, expected) => {
  const { files } = exported({ ...MODULE, ...texts });
  expect(headersIn(files)).toEqual(expected);
  expect(files["CMakeLists.txt"].includes("bindlab-headers")).toBe(expected.length > 0);
  const own = filesFromTexts({ ...MODULE, ...texts });
  expect(importZip(exportZip(own, {}).bytes, "a.zip")).toEqual(own);
});

test.each(["bindlab-headers/bindlab/ostream.h", "Bindlab-Headers"])(
  "the user's %s is not replaced",
  (path) => {
    const own = filesFromTexts({ ...MODULE, "a.h": "#include <bindlab/ostream.h>", [path]: "mine" });
    expect(importZip(exportZip(own, {}).bytes, "a.zip")).toEqual(own);
    expect(exported({ ...MODULE, "a.h": "#include <bindlab/ostream.h>", [path]: "mine" }).files[path]).toBe(
      "mine",
    );
  },
);

test("no text of the user's is read as CMake", () => {
  const parts = [
    '"',
    "\\",
    "$",
    "{a}",
    "<a>",
    "@a@",
    "@module.name@",
    "#",
    ")",
    "(",
    "[==[",
    "]]",
    ";",
    " ",
    "é",
  ];
  const text = fc.array(fc.constantFrom(...parts), { minLength: 1 }).map((list) => list.join(""));
  // The commands that are left without their quoted arguments, which count only if they could expand to nothing else.
  const commandsOf = (name, value) =>
    exported({
      [`a${name}/demo.cpp`]: MODULE["demo.cpp"],
      [`b${name}.c`]: "",
      "pkg/__init__.py": "",
      [`pkg/c${name}`]: "",
      "bindlab.toml": `defines = [${JSON.stringify(`A=${value}`)}]`,
    })
      .files["CMakeLists.txt"].replace(/"(?:\\.|[^"\\])*"/gs, (quoted) =>
        /[$@]/.test(quoted.replace(/\\./gs, "")) ? quoted : '""',
      )
      .replace(/^message\(FATAL_ERROR "" ""\)$/gm, "")
      .replace(/\n+/g, "\n");
  fc.assert(
    fc.property(text, text, (name, value) => {
      expect(commandsOf(name.replaceAll("\\", ""), value)).toBe(commandsOf("", ""));
    }),
    { seed: 1, numRuns: 30 },
  );
});

test("no path is one of CMake's keywords, or a home folder", () => {
  const { files } = exported({
    "~/demo.cpp": MODULE["demo.cpp"],
    "~/__init__.py": "",
    "~/b.c": "",
    "PUBLIC/a.h": "",
    "bindlab.toml": 'include = ["PUBLIC"]',
  });
  expect(files["CMakeLists.txt"].split("\n")).toEqual(
    expect.arrayContaining([
      'target_include_directories(common INTERFACE "./PUBLIC")',
      'target_sources(common INTERFACE "./~/b.c")',
      'add_extension("nanobind" "demo" "~/demo.cpp" "./~")',
      'install(FILES "./~/__init__.py" DESTINATION "./~")',
    ]),
  );
});

test("a library of Pyodide's is linked natively, unless the project has its own copy", () => {
  const linked = (texts) =>
    exported({ ...MODULE, ...texts }).files["CMakeLists.txt"].match(/^add_system_library.*/gm);
  const source = "#include <zlib.h>\n#include <sqlite3.h>";
  expect(linked({ "a.c": source, "include/sqlite3.h": "" })).toEqual([
    'add_system_library("ZLIB" "ZLIB::ZLIB")',
  ]);
});

test("a macro that stands in for a native compiler's own is defined only for Emscripten", () => {
  const { files } = exported({
    ...MODULE,
    "bindlab.toml": 'defines = ["FE_INEXACT=0", "__SSE4_1__", "FE_MINE"]',
  });
  const guarded = [...files["CMakeLists.txt"].matchAll(/#ifdef __EMSCRIPTEN__\\n#define " "(\w+)"/g)];
  expect(guarded.map(([, name]) => name)).toEqual(["FE_INEXACT", "__SSE4_1__"]);
});
