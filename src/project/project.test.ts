import { expect, test } from "vitest";
import { filesFromTexts, readText } from "../base/text.ts";
import { loadProject, missingScript } from "./project.ts";
import { importNameOf, shippedFiles } from "./python-layout.ts";

const load = (texts: Record<string, string>) => loadProject(filesFromTexts(texts));
const empty = (...paths: string[]) => Object.fromEntries(paths.map((path) => [path, ""]));
const DEMO = { "demo.cpp": "NB_MODULE(demo, m) {}" };

test("finds modules outside comments and strings only", () => {
  const source = `// NB_MODULE(a, m) \\
NB_MODULE(b, m)
/* NB_MODULE(c, m) */ auto s = "\\"NB_MODULE(d, m)"; auto r = R"x()" NB_MODULE(e, m) )x";
char quote = '"'; int n = 1'000; MY_NB_MODULE(f, m)
NB_MODULE /* real */ (
  real, m) {}`;
  expect(load({ "a.cpp": source, "b.cc": "PYBIND11_MODULE(other, m) {}" }).modules).toMatchObject([
    { name: "real", library: "nanobind", source: "a.cpp", line: 5 },
    { name: "other", library: "pybind11", source: "b.cc", line: 1 },
  ]);
});

test("leaves out what tools have generated", () => {
  const generated = empty(
    ...[".git/a.c", "build/a.c", "src/dist/a.c", "node_modules/a.c", "._demo.cpp"],
    ...["env/pyvenv.cfg", "env/a.c", "cmake-debug/CMakeCache.txt", "cmake-debug/id.cpp"],
    ...["demo.abi3.so", "pkg/_core.cp312-win_amd64.pyd", "pkg/old.pyc"],
  );
  expect([...load({ ...DEMO, ...generated, "data/a.txt": "" }).files.keys()]).toEqual([
    "data/a.txt",
    "demo.cpp",
  ]);
});

test("takes sources and include folders from the layout, or from the settings", () => {
  const files = { ...DEMO, ...empty("include/a.h", "lib/a.c", "lib/deep/b.cxx", "x/c.cc", "x/c_test.cc") };
  expect(load(files)).toMatchObject({ name: "demo", includeFolders: ["include"], sources: { length: 5 } });
  expect(
    load({ ...files, "bindlab.toml": 'sources = ["demo.cpp", "lib", "**/c.*"]\ninclude = ["lib"]' }),
  ).toMatchObject({ sources: ["demo.cpp", "lib/a.c", "lib/deep/b.cxx", "x/c.cc"], includeFolders: ["lib"] });
});

test("reads code saved as UTF-16, and keeps the bytes of data", () => {
  const utf16 = (text: string) => new Uint8Array(Buffer.from(`\ufeff${text}`, "utf16le"));
  const { files } = loadProject(
    new Map([
      ["a.cpp", utf16("NB_MODULE(a, m) // é")],
      ["a.txt", utf16("é")],
    ]),
  );
  expect(files.get("a.cpp")).toEqual(new TextEncoder().encode("NB_MODULE(a, m) // é"));
  expect([files.get("a.txt"), readText(files, "a.txt")]).toEqual([utf16("é"), "é"]);
});

test.each([
  [empty("main.py"), "there is no .cpp file"],
  [empty("a.cpp", "b.c"), "none of a.cpp, b.c has one"],
  [{ ...DEMO, "twin.cpp": DEMO["demo.cpp"] }, '"demo" is also defined in demo.cpp'],
  [{ "a.cpp": "NB_MODULE(a,".repeat(1001) }, "too many modules: the limit is 1,000"],
  [{ ...DEMO, "demo.py": "" }, "same import name as demo.py"],
  [{ ...DEMO, "bindlab.toml": 'sources = ["src/*.cpp"]' }, '"src/*.cpp" matches no'],
  [{ ...DEMO, "bindlab.toml": "sources = []" }, '"sources" is empty'],
  [{ ...DEMO, "bindlab.toml": 'include = ["inc"]' }, 'no files in a folder "inc"'],
  [{ ...DEMO, "../a.h": "" }, "not a plain path inside the project"],
  [{ ...DEMO, "demo.cpp/a.h": "" }, "both a file and the folder"],
  [{ ...DEMO, "wheels/a.whl": "" }, "A wheel's name must be"],
  [{ ...DEMO, "wheels/a-1-cp314-cp314-win_amd64.whl": "" }, "This wheel is for cp314-cp314-win_amd64"],
  [{ ...DEMO, "wheels/a-1-cp313-cp313-pyodide_2025_0_wasm32.whl": "" }, "This wheel is for cp313"],
])("names the cause in case %#", (texts, message) => expect(() => load(texts)).toThrow(message));

test("accepts the wheels that fit", () => {
  const wheels = [
    "wheels/a-1-py2.py3-none-any.whl",
    "wheels/b-1-7-cp312-abi3-pyemscripten_2026_0_wasm32.whl",
  ];
  expect(load({ ...DEMO, ...empty(...wheels) }).wheels).toEqual(wheels);
});

test.each([
  ["ext.cpp", { "pkg/__init__.py": "import _core" }, "_core"],
  ["ext.cpp", { "pkg/__init__.py": "# from ._core import f" }, "_core"],
  ["ext.cpp", { "pkg/__init__.py": "from ._core import f" }, "pkg._core"],
  ["ext.cpp", { "pkg/__init__.py": "from . import (\n  a,\n  _core,\n)" }, "pkg._core"],
  ["ext.cpp", { "pkg/__init__.py": "", "pkg/sub/a.py": "import pkg.sub._core" }, "pkg.sub._core"],
  ["ext.cpp", { "pkg/__init__.py": "", "pkg/sub/a.py": "from .._core import f" }, "pkg._core"],
  ["ext.cpp", { "pkg/__init__.py": "", "pkg/sub/a.py": "from pkg import _core" }, "pkg._core"],
  ["ext.cpp", { "pkg/__init__.py": "try: from . import a, _core as c" }, "pkg._core"],
  ["ext.cpp", { "pkg/__init__.py": "from .a import _core", "pkg/a.py": "import _core" }, "_core"],
  ["ext.cpp", { "pkg/__init__.py": "from other import _core" }, "_core"],
  ["src/ext.cpp", { "src/pkg/__init__.py": "from pkg._core import f" }, "pkg._core"],
  ["pkg/cpp/ext.cpp", { "pkg/__init__.py": "" }, "pkg._core"],
])("%s beside %j is imported as %s", (source, texts, expected) => {
  const { files } = load({ [source]: "NB_MODULE(_core, m) {}", ...texts });
  expect(importNameOf(files, { name: "_core", source })).toBe(expected);
});

test("ships packages with their data and plain modules, and no scripts, tests or secrets", () => {
  const shipped = ["extra.py", "src/pkg/__init__.py", "src/pkg/data/a.json", "src/pkg/py.typed"];
  const others = ["main.py", "test_a.py", "tests/__init__.py", "a.txt", "src/pkg/a.h", "src/pkg/.env"];
  const { files } = load({ ...DEMO, ...empty(...shipped, ...others) });
  expect([...shippedFiles(files).keys()]).toEqual(shipped.map((path) => path.replace("src/", "")));
});

test.each([
  [["Main.py", "other.py"], "no main.py. It has Main.py."],
  [["main.py.txt"], "It has main.py.txt."],
  [["src/main.py"], "It has src/main.py."],
  [["run.py", "test_a.py", "pkg/a.py"], "It has run.py."],
  [[], /no main\.py\.$/],
])("a project with %j and no script is told what comes near", (paths, message) => {
  expect(missingScript(load({ ...DEMO, ...empty(...paths) }), "main.py").message).toMatch(message);
});

test.each([
  ["\n\nstd = “c++20”", /^bindlab\.toml:3: .*curly quotes/],
  ['\nstd\u00a0= "c++20"', /^bindlab\.toml:2: .*special spaces/],
  ['```toml\nstd = "c++20"\n```', /^bindlab\.toml:1: .*Take out the ``` lines/],
  ['# “a”\r\r\nname = "“" 1', /^bindlab\.toml:3: (?!.*curly)/],
])("the settings %j are refused at their line", (text, message) => {
  let error: unknown;
  try {
    load({ ...DEMO, "bindlab.toml": text });
  } catch (thrown) {
    error = thrown;
  }
  expect(String(error)).toMatch(message);
});

test("a module is found beside the spaces of pasted text", () => {
  expect(load({ "a.cpp": "\u200bNB_MODULE(\u2003a\u00a0, m)" }).modules).toMatchObject([{ name: "a" }]);
});
