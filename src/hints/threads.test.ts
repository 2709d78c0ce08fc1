import { expect, test } from "vitest";
import { useLab } from "../testing/helpers/lab.ts";

const { run } = useLab();

const SOURCE = `#include <Python.h>
#include <thread>
static PyObject *start(PyObject *, PyObject *) noexcept { std::thread([] {}).join(); Py_RETURN_NONE; }
static PyObject *attempt(PyObject *, PyObject *) {
  pthread_t thread;
  return PyBool_FromLong(!pthread_create(&thread, 0, [](void *) -> void * { return 0; }, 0));
}
static PyMethodDef methods[] = {{"start", start, METH_NOARGS}, {"attempt", attempt, METH_NOARGS}, {}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "m", 0, -1, methods};
#define NB_MODULE(name, m) PyMODINIT_FUNC PyInit_##name(void)
NB_MODULE(m, m) { return PyModule_Create(&definition); }`;

const HINT = { message: expect.stringContaining("Pyodide has no threads") };

test.each([
  ["import m\nm.start()", [{ ...HINT, file: "main.py", line: 2 }]],
  ["import m\nassert m.attempt()", [{ ...HINT, line: 2 }]],
  ["import threading\nthreading.Thread().start()", [{ ...HINT, line: 2 }]],
  ["import m\nm.attempt() or print('serially, then')", []],
])("%j", async (script, hints) => {
  expect((await run({ "m.cpp": SOURCE, "main.py": script })).hints).toMatchObject(hints);
});

test("a suite gets the hint once, and the mark that it offers works", async () => {
  const suite = (mark: string) => `import pytest, sys, threading
${mark}
@pytest.mark.parametrize("n", range(2))
def test_thread(n): threading.Thread().start()`;
  const start = { pytest: [] };
  const { hints } = await run({ "m.cpp": SOURCE, "test_m.py": suite("") }, { start });
  expect(hints).toMatchObject([HINT]);
  const [mark] = /@pytest[^`]+/.exec(hints[0].message);
  expect(await run({ "m.cpp": SOURCE, "test_m.py": suite(mark) }, { start })).toMatchObject({
    ending: { status: "ok" },
    hints: [],
  });
});
