import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeText, encodeText, filesFromTexts } from "../../base/text.ts";
import { readZip } from "../../base/zip.ts";
import { importZip } from "../../exchange/import-zip.ts";
import { exportZip } from "../../exchange/native-export.ts";
import { bareModule, lineOf, nanobindModule, projectOf, useLab } from "../../testing/helpers/lab.ts";
import { loadProject } from "../project.ts";
import { withReadableCode } from "../readable-code.ts";
import { findBlocks, withBlankedBlocks } from "./blocks.ts";

const MODULE = "PYBIND11_MODULE(demo, m) {}\n";
const configured = (code, others = {}, path = "demo.cpp") =>
  projectOf({ [path]: `${MODULE}<%\n${code}\n%>\n`, ...others });
const notesOf = (project) => project.cppimportNotes.map(({ line, message }) => `${line} ${message}`);

describe("a block", () => {
  const CODE = "cfg['compiler_args'] = ['-DFOUND']";

  test.each([
    `<%\n${CODE}\n%>\n${MODULE}`,
    `// cppimport\n#include <vector>\n<% ${CODE} %>\n${MODULE}`,
    `${MODULE}/*\n<%\n${CODE}\n%>\n*/`,
    `/*cppimport\n<%\n${CODE}\n%>\n*/\n${MODULE}`,
    `/*cppimport\n${CODE}\n*/\n${MODULE}`,
    `// <% ${CODE} %>\n${MODULE}`,
    `${MODULE}<%\r\n    setup_pybind11(cfg)\r\n    ${CODE}\r\n%>`,
    `PYBIND11_MAKE_OPAQUE(Items)\n<%\n${CODE}\n%>\n${MODULE}`,
    `<%! import os %>\n<%\n# It's all in src/* now\ncfg['dependencies'] = ["%>"]; ${CODE};\n%>\n${MODULE}`,
  ])("is read from %j", (text) => {
    expect(projectOf({ "demo.cpp": text })).toMatchObject({
      settings: { defines: ["FOUND"] },
      modules: [{ name: "demo", line: lineOf(text, "PYBIND11_MODULE") }],
      cppimportNotes: [],
    });
  });

  test.each([
    "int f()\n<%\n  return cfg['a'];\n%>",
    'void f(Map cfg)\n#if 1\n<%\n  cfg["sources"] = 1;\n%>\n#endif',
    "void f() {\n  g();\n<%\n  int scoped;\n%>\n}",
    "void f() <%\n  g();\n<% %>\n%>",
    "int sizes[] =\n<% 1, 2 %>;",
    'auto s = "<% setup_pybind11(cfg) %>";',
    'auto s = R"(\n<%\nsetup_pybind11(cfg)\n%>\n/*cppimport\nsetup_pybind11(cfg)\n*/)";',
    "/* The digraphs are <% and %>. */",
    "/* cppimport is not used */",
    "// <%\nsetup_pybind11(cfg)\n// %>",
  ])("is not seen in %j", (text) => expect(findBlocks(text)).toEqual([]));

  test("is blanked with no other character changed, in any encoding", () => {
    const [before, after] = ['auto s = "é";\r\n', "\r\nint x;"];
    const encodings = [
      (text) => encodeText(`\ufeff${text}`),
      (text) => new Uint8Array(Buffer.from(text, "latin1")),
    ];
    for (const encode of encodings) {
      const files = new Map([["a.cpp", encode(`${before}<% # ü\r\n%>${after}`)]]);
      expect(withBlankedBlocks(withReadableCode(files)).get("a.cpp")).toEqual(
        encodeText(`${before}      \r\n  ${after}`),
      );
    }
  });

  test("of any text loads, and moves no line", () => {
    const parts = "cfg [ ] ( ) 'sources' 'compiler_args' '-D' = += . append , ; if : # ' \" /* \\ \n".split(
      " ",
    );
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...parts), { maxLength: 30 }), (words) => {
        const text = `<%\n${words.join("")}\n%>\n${MODULE}`;
        expect(projectOf({ "demo.cpp": text }).modules[0].line).toBe(lineOf(text, "PYBIND11_MODULE"));
      }),
    );
  });
});

describe("the configuration", () => {
  test("is built up by each kind of statement, with paths from the source's folder", () => {
    const code = `import pybind11
      setup_pybind11(cfg)
      cfg['compiler_args'] = ['-DREPLACED']
      cfg["extra_compile_args"] = [
          '-std=c++2a',  # for concepts
          '-O1', "-DTEXT=\\"a, b\\"",
      ]
      cfg['compiler_args'] += ('-D', 'SPLIT=2', '-I../top')
      cfg['compiler_args'].append('-O3')
      cfg['include_dirs'].extend([pybind11.get_include(), r'inner'])
      cfg['sources'] = ['../top/used.c']
      cfg['parallel'] = True`;
    const others = { "top/used.c": "", "cpp/inner/a.h": "", "native_main.cpp": "" };
    expect(configured(code, others, "cpp/demo.cpp")).toMatchObject({
      settings: { std: "20", optimize: "3", defines: ['TEXT="a, b"', "SPLIT=2"] },
      sources: ["cpp/demo.cpp", "top/used.c"],
      includeFolders: ["top", "cpp/inner", "cpp"],
      cppimportNotes: [],
    });
  });

  test("has a note for each part that is ignored", () => {
    const code = `cfg['compiler_args'] = ['-std=c++11', '-fopenmp', flag + 'x']
cfg['libraries'] = ['z']
cfg['include_dirs'] = ['/usr/include', '../..', 'absent']
cfg['sources'] = ['gone.cpp']
if sys.platform == 'win32':
    cfg['compiler_args'] = ['-DWINDOWS']
cfg['compiler_args'] += ['-DA'] + more
cfg['compiler_args'] += ['-DKEPT']`;
    const project = configured(code, { "inside.txt": "" });
    expect(project.settings).toMatchObject({ std: "17", defines: ["KEPT"] });
    expect(notesOf(project).map((note) => note.replace(/ cppimport: `(.*)` is ignored:.*/, " $1"))).toEqual([
      "3 -fopenmp",
      "3 flag + 'x'",
      "4 z",
      "5 /usr/include",
      "5 ../..",
      "5 absent",
      "6 gone.cpp",
      "7 if sys.platform == 'win32':",
      "9 cfg['compiler_args'] += ['-DA'] + more",
    ]);
    // biome-ignore lint/suspicious/noTemplateCurlyInString: this is Mako's syntax
    const template = projectOf({ "demo.cpp": `<% setup_pybind11(cfg) %>\n${"int n = ${n};"}\n${MODULE}` });
    expect(notesOf(template)).toEqual([expect.stringMatching(/^2 .*templates are not expanded/)]);
  });

  test("yields to bindlab.toml and to an earlier source, with a note", () => {
    const project = configured("cfg['compiler_args'] = ['-std=c++23', '-O2', '-DN=1', '-DM=1']", {
      "bindlab.toml": 'std = "c++20"\ndefines = ["N=0"]',
      "other.cpp": "<% cfg['compiler_args'] = ['-O3', '-DM=2'] %>\nPYBIND11_MODULE(other, m) {}",
    });
    expect(project.settings).toMatchObject({ std: "20", optimize: "2", defines: ["N=0", "M=1"] });
    expect(notesOf(project)).toEqual([
      '3 cppimport: `-std=c++23` is ignored: bindlab.toml sets "std"',
      "3 cppimport: `-DN=1` is ignored: the whole project is built with -DN=0",
      "1 cppimport: `-O3` is ignored: demo.cpp sets -O2 for the whole project",
      "1 cppimport: `-DM=2` is ignored: the whole project is built with -DM=1",
    ]);
  });

  test.each([
    ["setup_pybind11(cfg)", {}, "a.cpp b.cpp demo.cpp"],
    ["cfg['sources'] = ['a.cpp']", {}, "a.cpp demo.cpp"],
    ["cfg['sources'] = ['a.cpp', other]", {}, "a.cpp b.cpp demo.cpp"],
    ["cfg['sources'] = glob('*.cpp')", {}, "a.cpp b.cpp demo.cpp"],
    ["cfg['sources'] = ['a.cpp']", { "z.cpp": "NB_MODULE(z, m) {}" }, "a.cpp b.cpp demo.cpp z.cpp"],
    ["cfg['sources'] = ['a.cpp']", { "bindlab.toml": 'sources = ["demo.cpp"]' }, "a.cpp demo.cpp"],
    ["cfg['dependencies'] = ['a.cpp']", {}, "b.cpp demo.cpp"],
  ])("%s with %j builds %s", (code, others, sources) => {
    expect(configured(code, { "a.cpp": "", "b.cpp": "", ...others }).sources.toSorted()).toEqual(
      sources.split(" "),
    );
  });
});

describe("a build", () => {
  const { lab, run } = useLab();

  test("reports notes and errors at the lines that the author sees", async () => {
    const text = `<%\ncfg['libraries'] = ['z']\n%> int a = missing;\n${bareModule("demo")}`;
    const build = await lab.build(projectOf({ "demo.c": text }));
    expect(build.diagnostics).toMatchObject([
      { severity: "warning", file: "demo.c", line: 2, column: 21 },
      { severity: "error", file: "demo.c", line: 3, column: 12 },
    ]);
    expect(build.log).toContain("demo.c:2:21: warning: cppimport: `z` is ignored");
  });

  test.each(["setup_pybind11(cfg)", "cfg['dependencies'] = ['*/*.h']"])(
    "of an export needs no help with %s, and its import is the original",
    async (code) => {
      const files = filesFromTexts({
        "demo.c": `<%\n${code}\ncfg['compiler_args'] = ['-DN=7']\n%>\n${bareModule("demo")}`,
      });
      const { bytes } = exportZip(files, {});
      const exported = readZip(bytes, "demo.zip");
      const source = exported.get("demo/demo.c");
      expect(decodeText(exported.get("demo/CMakeLists.txt"))).toContain('"N" " " "7"');
      expect(loadProject(new Map([["demo.c", source]])).settings.defines).toEqual(["N=7"]);
      // A header is compiled as it is.
      const included = {
        "exported.h": decodeText(source),
        "demo.c": '#include "exported.h"\n#if 0\nNB_MODULE(demo, m)\n#endif',
      };
      expect(await lab.build(projectOf(included))).toMatchObject({ ok: true, log: "" });
      expect(importZip(bytes, "demo.zip")).toEqual(files);
    },
  );

  test("runs a script and tests that were written for cppimport", async () => {
    const block =
      "<%\ncfg['sources'] = ['twice.c']\ncfg['compiler_args'] = ['-DBASE=20', '-std=c++20']\n%>\n";
    const body = 'm.attr("value") = twice(BASE) + __cplusplus / 100 % 100;';
    const texts = {
      "cpp/fast.cpp": `// cppimport\n${block}${nanobindModule("fast", body, "#include <twice.h>")}`,
      "cpp/twice.h": 'extern "C" int twice(int);',
      "cpp/twice.c": "int twice(int n) { return 2 * n; }",
      "bindlab.toml": 'packages = ["cppimport>=22"]',
      "native_main.cpp": "#error Not one of the sources.",
      "main.py": `import pathlib
import cppimport
cppimport.settings["force_rebuild"] = True
cppimport.force_rebuild(False); cppimport.set_quiet(False); cppimport.build_all(".")
import cppimport.import_hook
import cpp.fast
import fast
same = [cpp.fast, cppimport.imp("fast"), cppimport.imp("cpp.fast"), cppimport.cppimport("fast"),
        cppimport.imp_from_filepath(pathlib.Path("cpp/fast.cpp"))]
print(fast.value, fast.__name__, all(module is fast for module in same), cppimport.build("fast") == fast.__file__)
for call in (lambda: cppimport.imp("json"), lambda: cppimport.imp_from_filepath("no.cpp"), lambda: __import__("native_main")):
    try:
        call()
    except Exception as error:
        print(type(error).__name__, "PYBIND11_MODULE(json" in str(error))
`,
      "test_fast.py":
        "import cppimport.import_hook\nfrom cpp.fast import value\ndef test_value(): assert value == 60",
    };
    const { outcome, both } = await run(texts);
    expect(both).toBe(
      "60 fast True True\nModuleNotFoundError True\nFileNotFoundError False\nModuleNotFoundError False\n",
    );
    expect(outcome).toEqual({ kind: "returned", code: 0 });
    const tested = await run(texts, { start: { pytest: [] } });
    expect(tested.ending, tested.both).toEqual({ status: "ok", code: 0 });
  });
});
