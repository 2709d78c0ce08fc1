import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { filesFromTexts, readText } from "../../base/text.ts";
import type { Program } from "../../lab/lab.ts";
import { generateStubs } from "../../lab/stubs.ts";
import { readTree } from "../../node/files/trees.ts";
import { ROOT } from "../../node/host/folders.ts";
import { loadProject } from "../../project/project.ts";
import { compileCommand } from "../../toolchain/flags.ts";
import { createWasmCompiler } from "../../toolchain/wasm-compiler.ts";
import { expectedMisuses, headerTestFiles, misusesIn, NEEDS_NUMPY, WARNINGS } from "../helpers/headers.ts";
import { recordRun, useLab } from "../helpers/lab.ts";

const { host, lab } = useLab();
const project = loadProject(new Map([...headerTestFiles()].filter(([path]) => path !== NEEDS_NUMPY)));
const INCLUDE = readTree(join(ROOT, "wasm/include"));
const HEADERS = [...INCLUDE.keys()].flatMap((path) => /^bindlab\/(\w+)\.h$/.exec(path)?.[1] ?? []);

let program: Program;

beforeAll(async () => {
  lab.prepare();
  const build = await lab.build(project);
  if (!build.ok) throw new Error(build.log);
  program = { project, modules: build.modules };
});

test("each header's suite passes in Pyodide, and nanobind reports no leak", async () => {
  const { outcome, tests, both, stderr } = await recordRun(lab, project, { start: { pytest: [] } });
  expect(outcome, both).toEqual({ kind: "returned", code: 0 });
  const passed = new Set(
    tests.filter(({ status }) => status === "passed").map(({ id }) => /test_(\w+)\.py/.exec(id)[1]),
  );
  expect([...passed].sort()).toEqual(HEADERS.sort());
  expect(stderr).toBe("");
});

test("stubs show the types that Python sees", async () => {
  const stubs = await generateStubs(lab, program);
  if (!stubs.ok) throw new Error(stubs.reason);
  const expected = {
    references: ["def cells(self) -> list[Cell]"],
    init: ["def __init__(self, value: int, *, scale: int = 1) -> None", "(self, target: Pinned | None)"],
    ownership: ["def take(self) -> Item", "def take_list(self) -> list[Item]", "def take(self) -> Right"],
    gc: ["class Child(Node)"],
    type_data: ["class Base:\n    def __init__(self) -> None: ...\n\nclass Derived"],
    ostream: ["(self, *, stdout: bool = True, stderr: bool = True)", "__exit__(self, *args: object) -> None"],
    vectorize: [
      "def exact(x: float | numpy.typing.ArrayLike) -> float | NDArray[numpy.float64]",
      "arg1: int | numpy.typing.ArrayLike, /) -> None",
      "def label(arg0: str, arg1: int | numpy.typing.ArrayLike, /) -> int | NDArray[numpy.int32]",
    ],
    callback: [
      "def add(self, listener: Callable[[int], object]) -> bool",
      "def keep(arg: Callable[[int], int] | None",
      "Callable[[str, float], float]",
    ],
  };
  for (const header of HEADERS) {
    const stub = readText(stubs.files, `with_${header}.pyi`);
    for (const line of expected[header]) expect.soft(stub).toContain(line);
    expect(stub).not.toContain("bindlab");
  }
});

/** With the headers in the project, since a compiler does not warn about the SDK's. */
async function check(source, flags, texts = {}) {
  const compiler = host.nativeCompiler() ?? createWasmCompiler(host.sdk);
  const files = new Map([...project.files, ...INCLUDE, ...filesFromTexts(texts)]);
  const command = compileCommand({ ...project, includeFolders: [""] }, source);
  const quiet = "-Wno-unused-command-line-argument";
  return (await compiler.run([...command, "-fsyntax-only", quiet, ...flags], files)).log;
}

test("each misuse meets its static_assert, and no other error", async () => {
  const log = await check("misuse.cpp", ["-ferror-limit=0"]);
  expect(misusesIn(log).sort(), log).toEqual(expectedMisuses().sort());
});

test("the headers have no warnings, and keep to the stable ABI", async () => {
  // One source, so that nanobind is read once. Each test's names get a namespace of their own.
  const includes = project.sources.flatMap((path) => readText(project.files, path).match(/^#include.*/gm));
  const bodies = project.sources.map((path, index) => `namespace test${index} {\n#include "${path}"\n}`);
  const texts = { "all.cpp": [...includes, ...bodies].join("\n") };
  // nanobind counts on Python.h for stdio.h, which the stable ABI leaves out.
  const stable = ["-DPy_LIMITED_API=0x030C0000", "-include", "stdio.h"];
  expect(await check("all.cpp", [...WARNINGS, ...stable], texts)).toBe("");
});
