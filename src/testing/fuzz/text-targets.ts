import { ok, strictEqual } from "node:assert";
import { parse } from "smol-toml";
import { filesFromTexts } from "../../base/text.ts";
import { writeZip } from "../../base/zip.ts";
import { bugReport } from "../../exchange/bug-report.ts";
import { cmakeListsOf, pyprojectOf } from "../../exchange/native-build.ts";
import { hintsFor } from "../../hints/hints.ts";
import { parseInvocation } from "../../node/cross/arguments.ts";
import { importsInCpp } from "../../packages/cpp-imports.ts";
import { importsFrom } from "../../packages/project-imports.ts";
import { readRequirement } from "../../packages/requirement.ts";
import { byPreference, parseSpecifiers, satisfies } from "../../packages/version.ts";
import { describeWheel } from "../../packages/wheel-info.ts";
import { namesAfter } from "../../playground/model/python-names.ts";
import { outlineOf } from "../../playground/model/stub-outline.ts";
import { tokenize } from "../../project/cpp-tokens.ts";
import { withHiddenBlocks } from "../../project/cppimport/blocks.ts";
import { pastedCharactersIn } from "../../project/pasted-text.ts";
import { loadProject } from "../../project/project.ts";
import { headOfReadme } from "../../project/readme.ts";
import { readSettings } from "../../project/settings.ts";
import { withSetting } from "../../project/write-settings.ts";
import { parseNativeStack, parsePythonStack } from "../../runtime/crash.ts";
import { parseDiagnostics, readableLog } from "../../toolchain/diagnostics.ts";
import { parseLinkDiagnostics } from "../../toolchain/link-diagnostics.ts";
import { preambleOf } from "../../toolchain/precompiled/opening.ts";
import type { Target } from "./cases.ts";

const MODULE = "NB_MODULE(demo, m) {}\n";
const load = (texts: Record<string, string>) => loadProject(filesFromTexts({ "demo.cpp": MODULE, ...texts }));
/** Words are apart by one space, and `␣` is a space within one. */
const wordsOf = (text: string) => text.split(" ").map((word) => word.replaceAll("␣", " "));

const CPP = `#include <nanobind/nanobind.h>
#include "sub\\a.h" // note
namespace nb = nanobind; using List = std::vector<int>;
struct A {}; struct B : A { int n = 1'000; char c = '"'; };
/* text */ NB_MODULE(core, m) {
  nb::class_<B, A>(m, "B", R"x(doc)x"); nb::class_<A>(m, "A").def(nb::init<>());
  m.def("f", [](List v) { return nb::cast<std::string>(nb::module_::import_("numpy")); }); nb::exec("import a");
}
`;
const CPP_WORDS = wordsOf(
  `" ' \\" \\\n /* */ // R"( R"x( )" ( ) < > { } ; , :: # #include␣< #include␣" #define␣ NB_MODULE(a,m) NB_MODULE( ndarray< pybind11/eigen import( exec “ ” nb::class_< nb::cast< std::vector< using␣ typedef␣ struct␣A␣:␣B 1'`,
);
const OUTPUT = `Traceback (most recent call last):
  File "main.py", line 1
    import\u00a0cor
SyntaxError: invalid character
TypeError: f(): incompatible function arguments. The following argument types are supported:
    1. f(arg: std::__2::vector<int, std::__2::allocator<int>>, /) -> None

Invoked with types: list
RuntimeError: std::bad_cast
Unregistered type : std::__2::vector<int>
ImportError: type "B" referenced unknown base type "A"
TypeError: core.B: no constructor defined!
ModuleNotFoundError: No module named 'cor'
`;
const LOG = `In file included from /project/demo.cpp:1:
/project/a.h:1:9: error: use of undeclared identifier 'nb'
    1 | int é = nb;
      |         ^
/sdk/nanobind/a.h:2:1: note: declared here
/project/demo.cpp:1:10: fatal error: 'A.h' file not found
wasm-ld: error: demo.cpp: undefined symbol: a::B<int>::get(int) const
>>> defined in demo.cpp
`;

function checkHints(source: string, output: string) {
  const project = load({ "a.cpp": source, "main.py": "import\u00a0cor\n" });
  const diagnostics = parseDiagnostics(LOG.replaceAll("demo.cpp", "a.cpp"), project.files);
  for (const { file, from, to } of hintsFor({ project, diagnostics, output }).flatMap(
    ({ fix }) => fix?.edits ?? [],
  )) {
    ok(from >= 0 && from <= to && (file !== "a.cpp" || to <= source.length));
  }
}

export const TEXT_TARGETS: Record<string, Target> = {
  settings: {
    samples: [
      `name = "a" # note\nstd = "c++20"\nsources = ["**/*.{c,cpp}", "s?c/[a-z]*"]\npackages = ["numpy>=2"]\n[defines]\nA = 1\n"B(x)" = '''x'''\n`,
      `version = "1.0rc1"\ninclude = [\n  "src", # note\n]\ndefines = ["A=1"]\nsimd = true\n`,
    ],
    words: wordsOf(
      `[ ] { } , = " ' """ ''' # * **/ *a {a, ? a.b std 1.0 1979-05-27 nan 9007199254740993 __proto__ ["a"] “`,
    ),
    run(text) {
      const project = load({ "bindlab.toml": text, [`src/${"a".repeat(200)}.c`]: "" });
      strictEqual(parse(pyprojectOf(project, {}, "export")).project.name, project.name);
      const changed = readSettings(filesFromTexts({ "bindlab.toml": withSetting(text, "defines", ["Z"]) }));
      strictEqual(JSON.stringify(changed), JSON.stringify({ ...project.settings, defines: ["Z"] }));
    },
  },
  cpp: {
    samples: [CPP],
    words: CPP_WORDS,
    run(text) {
      let end = 0;
      for (const { text: token, offset } of tokenize(text)) {
        ok(offset >= end && text[offset] === token[0]);
        end = offset + token.length;
      }
      preambleOf(filesFromTexts({ "a.cpp": `#include "a.h"\n${text}`, "a.h": text }), "a.cpp");
      importsInCpp(text);
      pastedCharactersIn(text, "cpp");
      cmakeListsOf(load({ "a.cpp": text }), "run");
    },
  },
  cppimport: {
    samples: [
      `<%\nsetup_pybind11(cfg)\ncfg['sources'] = ['b.c']\nif a:\n  pass\ncfg["extra_compile_args"] += ["-DA=1", "-O2"]\n%>\nPYBIND11_MODULE(a, m) {}\n`,
      `PYBIND11_MODULE(a, m) {}\n/* cppimport\n<%\ncfg['include_dirs'].append("x")\n%>\n*/\n`,
    ],
    words: wordsOf(
      `<% %> <%%> /* */ /*␣cppimport cfg['sources'] = [ ] ( ) " ' """ ''' # ; , \${ %␣if "-O1", "-DA", x\n \\\n`,
    ),
    run: (text) => withHiddenBlocks(load({ "a.cpp": text, "b.c": "" }).files),
  },
  python: {
    samples: [
      `# coding: latin-1\n"""doc"""\nimport a.b, c as d\nfrom . import (demo,\n  e)\nif TYPE_CHECKING:\n  import f\ntry: from ..g import *\nimport_module("h")\n`,
    ],
    words: wordsOf(
      `import␣ from␣ import␣a; from␣a␣ ( ) , ; : # " ' """ ''' \\\n .a if␣TYPE_CHECKING: import_module( “`,
    ),
    run(text) {
      importsFrom(load({ "pkg/__init__.py": text, "main.py": "import pkg" }), { script: "main.py" });
      pastedCharactersIn(text, "python");
    },
  },
  requirement: {
    samples: [
      `a-b[x,y] (>=1.0rc1, !=1.5.*) ; python_version >= "3.8" and (extra == 'x' or "a" not in sys_platform)`,
      "a @ https://example.org/a.whl ; sys_platform != 'a'",
    ],
    words: wordsOf(`( ) [ ] ; , @ " ' == ~= === < ␣and␣ ␣or␣ not␣ extra python_version 1. .* .post +a !`),
    refusal: SyntaxError,
    run: (text) => readRequirement(text, { python_version: "3.14", sys_platform: "emscripten" }, ["x"]),
  },
  version: {
    samples: ["1!2.0.1rc1.post2.dev3+local.1", "v1.0-1"],
    words: wordsOf("1 .1 a rc post dev + ! _ .* , +a 99999999999999999999"),
    run(text) {
      strictEqual(byPreference(text, "1.0") + byPreference("1.0", text), 0);
      const specifiers = parseSpecifiers(`>=${text}`);
      if (specifiers) satisfies(text, specifiers);
    },
  },
  metadata: {
    samples: ["Name: a\nRequires-Python: >=3.8\nRequires-Dist: b\n  ; extra == 'c'\n\nText\n"],
    words: wordsOf("Requires-Dist: \r\n \n␣ :"),
    run: (text) =>
      describeWheel(
        "a-1-py3-none-any.whl",
        writeZip(filesFromTexts({ "a-1.dist-info/METADATA": text })),
        "wheels",
      ),
  },
  diagnostics: {
    samples: [LOG],
    words: wordsOf(
      ": :1: :1:1:␣ :0:0:␣ 99999999999 error:␣ note:␣ warning:␣a\n In␣file␣included␣from␣ ␣|␣ /project/ ../ < > \n>>>␣ :␣undefined␣symbol:␣",
    ),
    run(log) {
      const { files } = load({ "a.h": "int é = nb;\n" });
      readableLog(log, files);
      parseDiagnostics(log, files);
      parseLinkDiagnostics(log, files);
    },
  },
  "hints-code": { samples: [CPP], words: CPP_WORDS, run: (text) => checkHints(text, OUTPUT) },
  "hints-output": {
    samples: [OUTPUT],
    words: wordsOf(
      `File␣" ",␣line␣1\n std::__2::vector< > , ( ) ' " No␣module␣named␣' type␣" 1.␣f( Unregistered␣type␣:␣ \x1b[ \\n`,
    ),
    run: (text) => checkHints(CPP, text),
  },
  stacks: {
    samples: [
      `Error\n    at a-012abc.so.f(int) (wasm://wasm/a:wasm-function[3]:0x1f)\n  File "/project/\\xe9\\U0001f600.py", line 3 in <module>\n`,
    ],
    words: wordsOf(`\\U \\Uffffffff \\x ffff ",␣line␣1␣in␣ -012abc.so. @ ␣(wasm: at␣`),
    run: (text) => [parseNativeStack(text), parsePythonStack(text)],
  },
  stubs: {
    samples: [
      `class A(B):\n    """doc"""\n    @property\n    def f(self, a: int = 1) -> str: ...\nN: Final[int] = 1\n`,
    ],
    words: wordsOf(`""" class␣A: def␣f( ) )␣->␣ : ␣= [ ] @`),
    run: (text) => outlineOf(filesFromTexts({ "a.pyi": text })),
  },
  completion: {
    samples: [
      "class A(B, A):\n    def f(self) -> B: ...\nclass B(A): ...\nfrom a import (A as C)\nx = C(1)\nx.f().",
    ],
    words: wordsOf('A, ( ) import␣( from␣a␣ ␣as␣ x␣=␣x x. " #'),
    run: (text) => namesAfter(outlineOf(filesFromTexts({ "a.pyi": text })), text),
  },
  markdown: {
    samples: ["# A `b*` [c](d)\n\nSome *text*\nmore\n\n## Try\n"],
    words: wordsOf("# #␣ ` ``` [ ] ]( ( ) * \x1b["),
    run(text) {
      const files = filesFromTexts({ "README.md": text });
      headOfReadme(files);
      ok(!/[^\P{Cc}\t\n]/u.test(bugReport({ files, output: text, versions: {}, link: "" })));
    },
  },
  arguments: {
    samples: [
      "-c a.cpp -o a.o -I /usr/include/python3.11 -x c++ -s A=1 -DA",
      "-shared a.o -Wl,-z,now,--as-needed -lm -Xlinker -rpath",
    ],
    words: wordsOf("␣-o ␣-x ␣-I ␣-s ␣-Wl, , ␣-Xlinker␣ /include/python3.1 = .c"),
    // A word with @ names a file to read.
    run: (text) => parseInvocation(text.replaceAll("@", "").split(" "), "/python"),
  },
};
