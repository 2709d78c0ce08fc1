import { expect, test } from "vitest";
import { foldedLog } from "../node/terminal/fold-log.ts";
import { nanobindModule, projectOf } from "../testing/helpers/lab.ts";
import { hintsFor } from "./hints.ts";

// Each of these would take minutes if its cost grew with the square of its size.
const MOST_MILLISECONDS = 5000;

const REJECTION =
  "f(): incompatible function arguments. The following argument types are supported:\n    1. f(a: ext.A)\n";
const ERRORS = `${REJECTION}Invoked with types: NoneType
ImportError: std::bad_cast bad_weak_ptr PyGILState_Check() failure
ValueError: 5 is not a valid A
attempted to access an uninitialized instance of type 'B'
attempted to access a relinquished instance of type 'A'
ValueError: array is not writeable
  File "main.py", line 1`;

/** Of the processor's time, which does not grow when the machine is busy. */
function millisecondsOf(work: () => unknown): number {
  const start = process.cpuUsage();
  work();
  return process.cpuUsage(start).user / 1000;
}

const filled = (piece: string) => piece.repeat(200_000 / piece.length);

test.each([
  "a",
  " ",
  "\n",
  "'",
  "TypeError: ",
  "a.",
  REJECTION,
  `${REJECTION}Invoked with: '\\`,
  "\n 1. (",
  "return value to a Python type! The signature was\n(",
  "attempted to access a relinquished instance of type '",
  'File "',
  "a:1:1: ",
  "a:1:1: note: b\n",
  "In file included from a:1:\n",
  "a:1:1: error: b\n",
])("output that repeats %j is read quickly", (piece) => {
  const project = projectOf({ "ext.cpp": nanobindModule("ext", 'm.def("f", [] {});') });
  const output = filled(piece);
  expect(millisecondsOf(() => hintsFor({ project, diagnostics: [], output }))).toBeLessThan(
    MOST_MILLISECONDS,
  );
  expect(millisecondsOf(() => foldedLog(output))).toBeLessThan(MOST_MILLISECONDS);
});

test.each([
  "(",
  "a<",
  "a::",
  'nb::class_<A>(m, "A").def(nb::init<int>());',
  'm.def("f", &f, "a"_a = A());',
  'm.def("f", [](A *a) {}, nb::call_guard<nb::gil_scoped_release>());',
  "nb::gil_scoped_release a;",
  "struct A : A { A(); };",
  "void f(A a) { f(a); }",
  "nb::init(",
])("code that repeats %j is read quickly", (piece) => {
  const project = projectOf({
    "ext.cpp": nanobindModule("ext", `nb::class_<A>(m, "A"); m.def("f", &f); ${filled(piece)}`),
    "main.py": `ext.f(ext.A())\n${"class B(A):\n    def __init__(self): pass\n".repeat(2000)}`,
  });
  expect(millisecondsOf(() => hintsFor({ project, diagnostics: [], output: ERRORS }))).toBeLessThan(
    MOST_MILLISECONDS,
  );
});
