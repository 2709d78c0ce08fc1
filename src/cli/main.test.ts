import { once } from "node:events";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { bareModule, bindlab, startBindlab, temporaryFolder } from "../testing/helpers/lab.ts";

// Plain C API, which compiles in a fraction of nanobind's time.
const MODULE = `#include <Python.h>
static PyObject *echo(PyObject *self, PyObject *none) {
    char word[32];
    printf("%s\\n", scanf("%31s", word) == 1 ? word : __DATE__ __TIME__ __FILE__);
    Py_RETURN_NONE;
}
static PyObject *fail(PyObject *self, PyObject *none) { abort(); }
static PyMethodDef methods[] = {{"echo", echo, METH_NOARGS}, {"fail", fail, METH_NOARGS}, {0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "demo", 0, 0, methods};
#define NB_MODULE(name, m) PyMODINIT_FUNC PyInit_##name(void)
NB_MODULE(demo, m) {
    PyObject *module = PyModule_Create(&definition);
    PyModule_Add(module, "NAMES", PySet_New(Py_BuildValue("sssss", "a", "b", "c", "d", "e")));
    return module;
}`;

const folderWith = (texts: Record<string, string>) => temporaryFolder({ "demo.c": MODULE, ...texts });

test("--help names every command and the exit statuses", async () => {
  const { status, stdout, stderr } = await bindlab(["--help"]);
  expect([status, stderr]).toEqual([0, ""]);
  for (const word of ["serve", "run", "test", "build", "site", "124", "BINDLAB_CACHE"]) {
    expect(stdout).toContain(word);
  }
});

test.each([
  [[], "Usage: bindlab"],
  [["rnu"], "Did you mean run?"],
  [["run"], "missing required argument"],
  [["run", "DIR/absent"], "There is no folder"],
  [["run", "DIR/demo.c"], "is a file"],
  [["run", "DIR"], "the project has no main.py"],
  [["run", "DIR", "--script", "absent.py"], "the project has no absent.py"],
  [["run", "DIR", "--timeout", "soon"], "a number of seconds"],
  [["build", "DIR/odd"], 'bindlab.toml:1: Unknown key "sdt". Did you mean "std"?'],
])("%j is a bad call", async (args, message) => {
  const folder = folderWith({ "odd/bindlab.toml": "sdt = 20" });
  expect(await bindlab(args.map((arg) => arg.replace("DIR", folder)))).toEqual({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});

describe("run", () => {
  test("connects all three streams and gives the script's status", async () => {
    const script = `import demo, sys, sibling
demo.echo()
print("wrong", file=sys.stderr)
sys.exit(42)`;
    const folder = folderWith({ "tools/é.py": script, "tools/sibling.py": "print('sibling')" });
    const result = await bindlab(["run", folder, "--script", "tools/é.py"], { input: "größe\n" });
    expect(result).toEqual({
      status: 42,
      stdout: "sibling\ngröße\n",
      stderr: expect.stringMatching(/wrong\n$/),
    });
  });

  test("passes large input and output through whole", async () => {
    const input = "é line\n".repeat(100_000);
    const script = "import sys\nprint(input('first? '))\nsys.stdout.write(sys.stdin.read())\ninput()";
    const { status, stdout, stderr } = await bindlab(["run", folderWith({ "main.py": script })], { input });
    expect(stdout === `first? ${input}`).toBe(true);
    expect([status, stderr.split("\n").at(-2)]).toEqual([1, "EOFError: EOF when reading a line"]);
  });

  test("gives 3 for a failed build", async () => {
    const folder = temporaryFolder({ "a.c": bareModule("a", "int x = y;"), "main.py": "print(1)" });
    expect(await bindlab(["run", folder])).toEqual({
      status: 3,
      stdout: "",
      stderr: expect.stringContaining("a.c:1:9: error: use of undeclared identifier 'y'"),
    });
  });

  test("gives 4 for a crash", async () => {
    expect(await bindlab(["run", folderWith({ "main.py": "import demo\ndemo.fail()" })])).toEqual({
      status: 4,
      stdout: "",
      stderr: expect.stringMatching(
        /Crash: abort.*\n +C\+\+ +demo\.c:7 in fail\n +Python +main\.py:2 in <module>\n$/,
      ),
    });
  });

  test("gives 124 for a time-out, even in a flood of output", async () => {
    const { status, stderr } = await bindlab([
      "run",
      folderWith({ "main.py": "while True: print(1)" }),
      "--timeout",
      "0.5",
    ]);
    expect([status, stderr.split("\n").at(-2)]).toEqual([124, "bindlab: timed out after 0.5 s"]);
  });

  test("ends when its reader has gone", async () => {
    const child = startBindlab(["run", folderWith({ "main.py": "while True: print(1)" })]);
    child.stdout.once("data", () => child.stdout.destroy());
    expect(await once(child, "exit")).toEqual([141, null]);
  });
});

test("test passes its arguments to pytest and gives its status", async () => {
  const folder = folderWith({
    "test_demo.py": "import demo\ndef test_a(): assert 0\ndef test_b(): assert 0",
  });
  const { status, stdout } = await bindlab(["test", folder, "--", "-q", "-k", "test_b"]);
  expect(status).toBe(1);
  expect(stdout).toContain("1 failed, 1 deselected");
});

test("build prints a path, and gives the same bytes from another folder, cache and time zone", async () => {
  const build = async (TZ: string, out: string[]) => {
    const folder = folderWith({ "pkg/__init__.py": "" });
    const result = await bindlab(["build", folder, ...out], {
      env: { TZ, BINDLAB_CACHE: temporaryFolder() },
    });
    expect(result).toMatchObject({
      status: 0,
      stderr: "Compiling demo.c\nLinking demo\nGenerating stubs\nOptimising demo\n",
    });
    const path = result.stdout.trimEnd();
    expect(result.stdout).toBe(`${join(out[1] ?? join(folder, "dist"), basename(path))}\n`);
    return readFileSync(path);
  };
  const first = await build("Pacific/Kiritimati", []);
  expect(first.equals(await build("America/Los_Angeles", ["--out", join(temporaryFolder(), "new")]))).toBe(
    true,
  );
});

test("a common mistake gets its hint on standard error", async () => {
  const { status, stdout, stderr } = await bindlab(["run", folderWith({ "main.py": "import demos" })]);
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/ModuleNotFoundError.*hint: .*`demo`/s);
});
