import { expect, test } from "vitest";
import { parseDiagnostics } from "../../toolchain/diagnostics.ts";
import { adviceOn } from "./failure-advice.ts";
import { firstError } from "./first-error.ts";

const CHECK = "_configtest.c:1:2: error: not this compiler\n1 error generated.\n";
const ERROR =
  "In file included from a.c:1:\nb.h:3:1: error: unknown type name 'x'\n    3 | x y;\n      | ^\n";
const TRACEBACK = `Traceback (most recent call last):
  File "/cache/env/lib/python3.11/site-packages/setuptools/build_meta.py", line 9, in run_setup
    exec(code, locals())
  File "<string>", line 4, in <module>
`;
const CMAKE =
  "CMake Error at FindPackageHandleStandardArgs.cmake:230 (message):\n  Could NOT find Boost (missing: Boost_INCLUDE_DIR)\n";
const MESON = 'meson.build:5:6: ERROR: Dependency "hdf5" not found, tried pkgconfig and cmake\n';
const LINKER = "wasm-ld: error: unable to find library -lgmp\n";

test.each([
  [
    "Ninja",
    `${CHECK}[1/3] Building a.o\nFAILED: a.o\ncc -c a.c\n${ERROR}c.c:1:1: error: next\nninja: build stopped\n`,
    ERROR,
  ],
  [
    "make",
    `cc -c a.c\n${ERROR}make: *** [a.o] Error 1\n${TRACEBACK}subprocess.CalledProcessError: Command 'make'\n`,
    ERROR,
  ],
  [
    "setuptools",
    `${CHECK}building 'm' extension\n${LINKER}error: command 'cc' failed with exit code 1\n`,
    LINKER,
  ],
  ["CMake", `-- Looking for x - not found\n${CMAKE}\n-- Configuring incomplete, errors occurred!\n`, CMAKE],
  ["Meson", `Has header "x" : NO\n\n${MESON}\nA full log can be found at meson-log.txt\n`, MESON],
  [
    "setup.py",
    `${CHECK}${TRACEBACK}KeyError: 'HOME'\n`,
    `  File "setup.py", line 4, in <module>\nKeyError: 'HOME'\n`,
  ],
  ["a program that only prints", "this system is not supported\n", "this system is not supported\n"],
])("the first real error of %s", (_, log, error) => expect(firstError(log)).toBe(error));

const noHeader = (name: string) => `a.c:1:10: fatal error: '${name}' file not found\n`;

const accountOf = (error: string, before = "") => ({
  ...{ firstError: error, shownError: error, diagnostics: parseDiagnostics(before + error, new Map()) },
  ...{ requires: [], pins: {}, sitePackages: "", logPath: "" },
});

test.each([
  [CMAKE, "system library `Boost`"],
  [MESON, "system library `hdf5`"],
  [LINKER, "system library `gmp`"],
  ["Package 'libxml-2.0', required by 'virtual:world', not found", "system library `libxml-2.0`"],
  [noHeader("yaml.h"), "system library `yaml`"],
  [noHeader("sys/epoll.h"), "another operating system"],
  ["clang: error: unsupported option '-msse2' for target 'wasm32'\n", "-msimd128"],
  ["clang: error: unsupported option '-mfma' for target 'wasm32'\n", "passes `-mfma`"],
  ["error: unknown FP unit 'sse'\n", "passes `-mfpmath=sse`"],
  ["wasm-ld: error: a.o: undefined symbol: sched_getcpu\n", "no `sched_getcpu`"],
  [noHeader("own.h"), undefined],
  [noHeader("vectr"), undefined],
  [noHeader("numpy/arrayobject.h"), undefined],
  [ERROR, undefined],
])("the advice on %s", (error, advice) => {
  const hints = adviceOn(accountOf(error), (header) => header === "own.h");
  expect(hints).toMatchObject(advice ? [{ message: expect.stringContaining(advice) }] : []);
});

test("a check that was meant to fail gets no advice, and nor does a native build", () => {
  expect(adviceOn(accountOf(ERROR, noHeader("cpuid.h")), () => false)).toEqual([]);
  for (const header of ["sys/epoll.h", "yaml.h"])
    expect(adviceOn({ ...accountOf(noHeader(header)), isNative: true }, () => false)).toEqual([]);
});
