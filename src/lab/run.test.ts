import { describe, expect, test } from "vitest";
import { describeGap } from "../inspector/report/inspection-text.ts";
import { lineOf, useLab } from "../testing/helpers/lab.ts";
import { LONG } from "../testing/helpers/long.ts";

const { run } = useLab();

const SOURCE = `#include <Python.h>
#include <stdlib.h>
static PyObject *null(PyObject *self, PyObject *unused) { int *volatile p = 0; return PyLong_FromLong(*p); }
static PyObject *stop(PyObject *self, PyObject *unused) { abort(); }
static PyObject *stale(PyObject *self, PyObject *unused) {
  int *volatile p = malloc(4);
  free(p);
  return PyLong_FromLong(*p);
}
static PyMethodDef methods[] = {{"null", null, METH_NOARGS}, {"stop", stop, METH_NOARGS}, {"stale", stale, METH_NOARGS}, {0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "m", 0, -1, methods};
#define NB_MODULE(name, m) PyMODINIT_FUNC PyInit_##name(void)
NB_MODULE(m, m) { return PyModule_Create(&definition); }
`;

const pytest = (texts: Record<string, string>, args: string[] = [], options = {}) =>
  run({ "m.c": SOURCE, ...texts }, { start: { pytest: args }, ...options });

const summaryOf = (tests) => tests.map(({ id, status }) => `${id.replace(/.*::/, "")} ${status}`);

describe("a crash under pytest", () => {
  test("fails that test, in any phase, and the report is that of one session", async () => {
    const conftest = `import pytest
@pytest.hookimpl(trylast=True)
def pytest_unconfigure(): print(open("junit.xml").read())`;
    const suite = `import m, pytest
@pytest.fixture
def before(): m.stop()
@pytest.fixture
def after():
    yield
    m.stop()
def test_first(): pass
def test_wrong(): assert 1 == 2
@pytest.mark.skip(reason="not today")
def test_skipped(): pass
def test_null(): m.null()
def test_setup(before): pass
def test_teardown(after): pass
def test_last(): pass`;
    const { ending, tests, crashes, stdout } = await pytest({ "conftest.py": conftest, "test_m.py": suite }, [
      "-rs",
      "--junitxml=junit.xml",
    ]);
    expect(summaryOf(tests), stdout).toEqual([
      "test_first passed",
      "test_wrong failed",
      "test_skipped skipped",
      "test_null failed",
      "test_setup error",
      "test_teardown passed",
      "test_teardown error",
      "test_last passed",
    ]);
    expect(tests[3]).toMatchObject({ file: "test_m.py", line: lineOf(suite, "test_null") });
    expect(tests[3].details).toBe(`Crash: a null pointer was dereferenced
  C++     m.c:3 in null
  Python  test_m.py:12 in test_null`);
    expect(ending).toEqual({ status: "crashed" });
    // Both fixtures meet one fault.
    expect(crashes.map(({ kind }) => kind)).toEqual(["null-pointer", "abort"]);
    expect(stdout.match(/test session starts|collected 7 items|test_m\.py \S+ +\[100%\]/g)).toEqual([
      "test session starts",
      "collected 7 items",
      expect.stringContaining(" .FsFE.E. "),
    ]);
    expect(stdout).toMatch(/assert 1 == 2.*not today.*2 failed, 3 passed, 1 skipped, 2 errors/s);
    expect(stdout.match(/<testcase /g)).toHaveLength(7);
  });

  test("counts towards -x", LONG, async () => {
    const { tests, stdout } = await pytest(
      { "test_m.py": "import m\ndef test_a(): m.null()\ndef test_b(): pass" },
      ["-x"],
    );
    expect(summaryOf(tests)).toEqual(["test_a failed"]);
    expect(stdout).toContain("stopping after 1 failures");
  });

  test("as a file is imported costs that file, and IDs may differ between interpreters", async () => {
    const { tests, stdout } = await pytest({
      "test_a.py": "import m\nm.null()",
      "test_b.py": `import m, pytest, uuid
@pytest.mark.parametrize("n", range(3), ids=lambda _: uuid.uuid4().hex)
def test_n(n): n == 1 and m.stop()`,
    });
    expect(
      tests.map(({ file, status }) => `${file} ${status}`),
      stdout,
    ).toEqual(["test_a.py error", "test_b.py passed", "test_b.py failed", "test_b.py passed"]);
  });

  test("ends the run if no test or file is to blame", async () => {
    const result = await pytest({ "conftest.py": "import m\nm.null()", "test_m.py": "def test_a(): pass" });
    expect(result).toMatchObject({
      ending: { status: "crashed" },
      tests: [],
      crashes: [{ cpp: [{ line: 3 }] }],
    });
  });

  test("does not renew the output limit", LONG, async () => {
    const suite = `import m, pytest
@pytest.mark.parametrize("n", range(2))
def test_loud(n):
    print("x" * 600_000)
    m.stop()`;
    const { ending, stdout } = await pytest({ "test_m.py": suite }, ["-s"], { outputMegabytes: 1 });
    expect([ending, stdout.length]).toEqual([
      expect.objectContaining({ status: "stopped", limit: "output" }),
      1_000_001,
    ]);
  });

  test("keeps what the inspector had found", async () => {
    const suite = "import m\ndef test_a(): m.stale()\ndef test_b(): m.stop()\ndef test_c(): pass";
    const { tests, inspection } = await pytest({ "test_m.py": suite }, [], { inspect: true });
    expect(summaryOf(tests)).toEqual(["test_a passed", "test_b failed", "test_c passed"]);
    expect(inspection?.gaps).toMatchObject([
      { what: "The test test_m.py::test_b did not pass", reason: expect.stringMatching(/^Crash: /) },
    ]);
    expect(inspection?.findings).toMatchObject([
      {
        cause: "use-after-free",
        places: expect.arrayContaining([
          { role: "used", file: "test_m.py", line: 2, test: "test_m.py::test_a" },
        ]),
      },
    ]);
  });
});

test("a type's slot that holds a function of another signature is named", async () => {
  const slots = `static Py_hash_t hash(PyObject *self, PyObject *extra) { return 1; }
static PyType_Slot slots[] = {{Py_tp_hash, hash}, {0}};
static PyType_Spec spec = {"m.Key", sizeof(PyObject), 0, Py_TPFLAGS_DEFAULT, slots};
NB_MODULE(m, m) { return PyModule_AddObjectRef(module = PyModule_Create(&definition), "Key", PyType_FromSpec(&spec)), module; }`;
  const source = SOURCE.replace(/^NB_MODULE\(m.*/m, () => `static PyObject *module;\n${slots}`);
  const { crashes } = await run({ "m.c": source, "main.py": "import m\nhash(m.Key())" });
  expect(crashes).toMatchObject([
    {
      summary: expect.stringContaining("hash takes 2 arguments, but the tp_hash of m.Key takes 1 argument"),
      cpp: [{ function: "hash", file: "m.c", line: lineOf(source, "Py_hash_t") }],
    },
  ]);
});

test("a package that could not be had gets its warning, and no hint that it is unknown", async () => {
  const script = "if True: import numpy";
  const warnings: string[] = [];
  const onEvent = (event) => event.type === "warning" && warnings.push(event.message);
  const { error, hints } = await run({ "m.c": SOURCE, "main.py": script }, { onEvent });
  expect([error?.type, warnings, hints]).toEqual([
    "ModuleNotFoundError",
    [expect.stringContaining("without numpy")],
    [],
  ]);
});

describe("an inspected run says what it left out", LONG, () => {
  const gapsOf = async (texts: Record<string, string>, start) =>
    (await run({ "m.c": SOURCE, ...texts }, { start, inspect: true })).inspection?.gaps?.map(describeGap);

  test.each([
    ["import sys\nsys.exit(0)", []],
    ["import m\nimport absent_", [/^The script ended early, at main\.py:2: ModuleNotFoundError: .*absent_/]],
    ["x = 1\ndef (", [/^The script ended early, at main\.py:2: SyntaxError/]],
    [
      "import os\nos._exit(0)",
      [/^The script ended early, at main\.py:2: it ended the process with status 0\.$/],
    ],
    ["import m\nm.null()", [/^The script crashed, at m\.c:3: /]],
  ])("of the script %j", async (script, expected) => {
    expect(await gapsOf({ "main.py": script }, { script: "main.py" })).toEqual(
      expected.map((pattern) => expect.stringMatching(pattern)),
    );
  });

  test.each([
    [{ "test_m.py": "def test_a(): pass" }, []],
    [
      { "test_m.py": "def test_a():\n    1 / 0" },
      [/test_a did not pass, at test_m\.py:2: ZeroDivisionError/],
    ],
    [
      { "test_m.py": "\nimport absent_" },
      [/could not be collected, at test_m\.py:2: ModuleNotF/, /interrupted/],
    ],
    [{ "test_m.py": "", "conftest.py": "1 / 0" }, [/conftest\.py/]],
    [{ "test_m.py": "" }, [/no test to run/]],
    [{ "test_m.py": "import pytest\ndef test_a(): pytest.skip()" }, [/^No test ran/]],
  ])("of the tests %j", async (texts, expected) => {
    expect(await gapsOf(texts, { pytest: [] })).toEqual(
      expected.map((pattern) => expect.stringMatching(pattern)),
    );
  });
});
