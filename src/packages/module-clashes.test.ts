import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { INSTALLED_MARK } from "../project/file-roles.ts";
import { loadProject } from "../project/project.ts";
import { bareModule, recordRun, useLab } from "../testing/helpers/lab.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";

const { lab } = useLab();
type Texts = Record<string, string>;

const wheel = (name: string, files: Texts) => makeWheel(name, "1", { files });
const pathOf = (name: string) => `wheels/${name}-1-py3-none-any.whl`;
const says = (text: string) => `print("${text}")\n`;
const PORTION = '__path__ = __import__("pkgutil").extend_path(__path__, __name__)\n';

const extension = (name: string) =>
  `#include <Python.h>\n${bareModule(name, `static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "${name}"};`)}`.replace(
    "return 0;",
    'puts("extension"); return PyModule_Create(&definition);',
  );

/** Runs for real, so that the one which a warning says is used is seen to be. */
async function run(texts: Texts, wheels: [string, Uint8Array][], script = "main.py") {
  const brought = wheels.map(([name, bytes]) => [`wheels/${name}`, bytes] as const);
  const warnings: string[] = [];
  const { both } = await recordRun(lab, loadProject(new Map([...filesFromTexts(texts), ...brought])), {
    start: { script },
    onEvent: (event) => event.type === "warning" && warnings.push(event.message),
  });
  return { printed: both.trim().split("\n"), warnings };
}

const clash = (used: string, other: string, modules: string) =>
  `${used} and ${other} both give the ${modules}. The run uses ${used}. Rename or remove one of them.`;

test("an extension and a wheel that give one module are both named, with the one that is used", async () => {
  const texts = {
    "a.c": extension("a"),
    "b.c": extension("b"),
    "c.c": extension("c"),
    "pkg/__init__.py": "from . import core",
    "core.c": extension("core"),
    "main.py": "import a, b, c, pkg",
  };
  const wheels = [
    wheel("a", { "a.py": says("wheel") }),
    wheel("other", { "b.py": says("wheel"), "c/__init__.py": says("package") }),
    wheel("third", { "pkg/__init__.py": says("wheel"), "pkg/core.py": "" }),
  ];
  expect(await run(texts, wheels)).toEqual({
    printed: ["extension", "extension", "package", "extension"],
    warnings: [
      `a.c and ${pathOf("a")} both give the module "a". The run uses a.c, and does not install the wheel. Rename or remove one of them.`,
      clash("pkg/__init__.py (with core.c)", pathOf("third"), 'module "pkg"'),
      clash("b.c", pathOf("other"), 'module "b"'),
      clash(pathOf("other"), "c.c", 'module "c"'),
    ],
  });
});

test("a wheel that only has the project's name is said to be left out", async () => {
  const { warnings } = await run({ "a.c": extension("a"), "main.py": "" }, [wheel("A", { "else.py": "" })]);
  expect(warnings).toEqual([
    expect.stringMatching(/^wheels\/A-1\S+ is not installed, .* a\.c has the same name/),
  ]);
});

test("Python files and wheels hide each other as Python's imports have it", async () => {
  const texts = {
    "plain.py": says("project"),
    "src/laid_out/__init__.py": says("project"),
    "ns/twice.py": says("project"),
    "loose/part.py": says("project"),
    "demo/beside.py": says("project"),
    "demo/run.py": "import plain, laid_out, ns.twice, loose.part, beside, both, also, shared.core",
  };
  const names = ["plain/deep", "laid_out", "ns/twice", "loose/part", "beside", "both", "also", "shared/core"];
  const saying = (text: string, stems: string[]) =>
    Object.fromEntries(stems.map((stem) => [`${stem}.py`, says(text)]));
  const wheels = [
    wheel("one", { ...saying("one", names), "loose/__init__.py": "", "shared/__init__.py": "" }),
    wheel("two", { ...saying("two", names.slice(-3)), "shared/__init__.py": "" }),
  ];
  expect(await run(texts, wheels, "demo/run.py")).toEqual({
    printed: ["project", "project", "project", "one", "project", "two", "two", "two"],
    warnings: [
      clash("demo/beside.py", pathOf("one"), 'module "beside"'),
      clash(pathOf("one"), "loose/part.py", 'module "loose.part"'),
      clash("ns/twice.py", pathOf("one"), 'module "ns.twice"'),
      clash("plain.py", pathOf("one"), 'module "plain"'),
      clash("src/laid_out/__init__.py", pathOf("one"), 'module "laid_out"'),
      clash(pathOf("two"), pathOf("one"), 'modules "also", "both" and "shared.core"'),
    ],
  });
});

test("namespace packages, plug-ins, stubs and a library's own tests are no clash", async () => {
  const texts = {
    "ns/mine.py": says("mine"),
    "old/__init__.py": PORTION,
    "old/mine.py": says("mine"),
    "lib.pyi": "",
    "lib.cpython-311-x86_64-linux-gnu.so": "",
    [`lib/${INSTALLED_MARK}`]: "",
    "lib/tests/test_it.py": "# edited",
    "tests/__init__.py": "",
    "main.py": "import ns.mine, ns.a, ns.b, old.mine, old.a, old.b, lib.plugin",
  };
  const portions = (name: string) => ({
    [`ns/${name}.py`]: says(name),
    "old/__init__.py": `# ${name}\n${PORTION}`,
    [`old/${name}.py`]: says(name),
    "tests/__init__.py": `# ${name}`,
  });
  const wheels = [
    wheel("lib", { ...portions("a"), "lib/__init__.py": "", "lib/tests/test_it.py": "" }),
    wheel("plugin", { ...portions("b"), "lib/plugin.py": says("plugin") }),
  ];
  expect(await run(texts, wheels)).toEqual({
    printed: ["mine", "a", "b", "mine", "a", "b", "plugin"],
    warnings: [],
  });
});
