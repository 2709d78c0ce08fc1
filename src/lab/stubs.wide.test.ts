import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findPython } from "../../scripts/python.js";
import { readText } from "../base/text.ts";
import { ROOT } from "../node/host/folders.ts";
import { BUILT_IN } from "../project/releases.ts";
import { buildWheel } from "../testing/helpers/backends.ts";
import { temporaryFolder } from "../testing/helpers/lab.ts";
import { longIf } from "../testing/helpers/long.ts";
import { foldersWith, PINNED_RELEASES } from "../testing/helpers/releases.ts";

const EXPECTED = {
  nanobind: {
    stub: [
      "class Mode(enum.Enum):\n    Fast = 1\n",
      "    def __init__(self, age: int) -> None: ...",
      /^ {4}legs: \w+\[int\]/m,
      "    @staticmethod\n    def count() -> int: ...",
      /^@overload\ndef scale\(points: Annotated\[NDArray\[numpy\.float64\], dict\(shape=\(None, 3\), order='C'/m,
      /^@overload\ndef scale\(any: NDArray, pet: Pet \| None = None\)/m,
      "def walk(first: Mode = ..., then: Mode = Mode.Fast) -> None: ...",
      "def move(from_: int, to: int) -> None: ...",
      "def late(*args, **kwargs): ...",
    ],
    tools: "def adopt(pet: awkward.Pet) -> None: ...",
    warnings: [
      /not valid Python: def late\(a: int = 1, b: int\)/,
      /not valid Python: def odd/,
      /kit\.pyi:1: /,
    ],
  },
  pybind11: {
    stub: [
      "    Fast: Mode = ...",
      "    def __init__(self, name: str = 'a, b) -> c') -> None: ...",
      "    @property\n    def name(self) -> str: ...",
      "    legs: Final[int] = ...",
      "    @staticmethod\n    def count() -> int: ...",
      "class Dog(Pet):",
      "def twice(*args, **kwargs): ...",
      /^def add\(a: (int|SupportsInt.*), b: .* = 2\) -> int:\n {4}"""Adds\."""/m,
      "def walk(pet: Pet = ..., mode: Mode = ..., *, far: bool = True) -> None: ...",
      "def move(from_: bool = False, to: bool = ...) -> None: ...",
      /^@overload\ndef pick\(arg0: \w+\[str\]\) -> (Optional\[Pet\]|Pet \| None):/m,
      "@overload\ndef pick(arg0: Callable[[Pet], bool], *args, **kwargs) -> Annotated[list[bool], 'FixedSize(2)']",
      "def scale(arg0: Buffer, arg1: Callable) -> numpy.typing.NDArray[numpy.float64]: ...",
    ],
    tools: "def adopt(pet: awkward.Pet | None = None) -> dict[str, awkward.Mode]: ...",
    warnings: [
      /no Python name for the C\+\+ type Hidden/,
      /not valid Python: def twice\(a: bool, a: bool\)/,
      /kit\.pyi:1: /,
    ],
  },
};

/** Compiles a stub, and prints the names that it uses and neither defines nor imports. */
const UNDEFINED_NAMES = `import ast, builtins, symtable, sys
text = sys.stdin.read()
compile(text, "stub", "exec")
top = symtable.symtable(text, "stub", "exec")
known = {s.get_name() for table in [top, *top.get_children()] for s in table.get_symbols() if s.is_local()}
print(*{n.id for n in ast.walk(ast.parse(text)) if isinstance(n, ast.Name)} - known - set(dir(builtins)), end="")`;

const IN_CI = "pybind11 2.13.6";
const REFUSED = "nanobind 2.10.1";
const RELEASES = [...PINNED_RELEASES, ...Object.entries(BUILT_IN).map((pin) => pin.join(" "))];

for (const release of RELEASES.filter((each) => each !== REFUSED))
  test(`the stubs of awkward bindings are right with ${release}`, longIf(release !== IN_CI), async () => {
    const [library, version] = release.split(" ");
    const folder = temporaryFolder({
      "awkward.cpp": readFileSync(join(ROOT, `src/testing/fixtures/awkward-${library}.cpp`), "utf8"),
      "kit.py": "",
      "kit.pyi": "def by_hand(:",
    });
    const env = PINNED_RELEASES.includes(release) ? { BINDLAB_PACKAGES: foldersWith(release) } : {};
    const { files, stderr } = await buildWheel([folder, `--${library}`, version], env);

    const expected = EXPECTED[library];
    const [stub, tools] = ["__init__", "tools"].map((name) => readText(files, `awkward/${name}.pyi`));
    for (const input of [stub, tools])
      expect(execFileSync(findPython(), ["-c", UNDEFINED_NAMES], { input, encoding: "utf8" })).toBe("");
    for (const part of expected.stub) expect(stub).toMatch(part);
    expect(stub).not.toContain("pybind11");
    expect(tools).toContain(expected.tools);
    const warnings = stderr.match(/^bindlab: warning: .*/gm);
    expect(warnings).toHaveLength(expected.warnings.length);
    for (const warning of expected.warnings) expect(warnings).toContainEqual(expect.stringMatching(warning));
  });
