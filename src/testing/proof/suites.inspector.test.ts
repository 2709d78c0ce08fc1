import { test } from "vitest";
import { inspectSuite, type TrueFinding } from "./inspected.ts";
import { CAN_ADA, CONTOURPY, EARCUT, NANOBIND_2, NANOBIND_3, PYBIND11, PYTOML11, SOXR } from "./libraries.ts";

const leakedResult = (release: string): TrueFinding => ({
  holder: "no holder found",
  test: "test_classes.py::test16_keep_alive_custom",
  reason:
    "When keep_alive fails, nanobind raises an exception and keeps its reference to the function's result",
  proof: {
    release,
    file: "test_classes",
    script: `import contextlib, sys, test_classes_ext as m
patient = []
before = sys.getrefcount(patient)
with contextlib.suppress(RuntimeError):
    m.keep_alive_ret(5, patient)
assert sys.getrefcount(patient) == before + 1`,
  },
});

const LOST_OVERRIDE: TrueFinding = {
  holder: "pybind11_tests.potentially_slicing_weak_ptr.SP_SpOwner",
  test: "test_potentially_slicing_weak_ptr.py::test_with_sp_owner",
  reason: "The test shows on purpose that a shared_ptr holder lets the Python half of a subclass die",
  proof: {
    release: "pybind11 3.1.0",
    file: "test_potentially_slicing_weak_ptr",
    script: `import sys, pybind11_tests.potentially_slicing_weak_ptr as m
class Derived(m.VirtBaseSP):
    def get_code(self): return 200
owner, derived = m.SP_SpOwner(), Derived()
before = sys.getrefcount(derived)
owner.set_sp(derived)
assert (sys.getrefcount(derived), owner.get_code()) == (before, 200)
del derived
assert owner.get_code() != 200`,
  },
};

test.each([
  ["mapbox-earcut", EARCUT, 13, []],
  ["can-ada", CAN_ADA, 12, []],
  ["pytoml11", PYTOML11, 90, []],
  ["contourpy", CONTOURPY, 1500, []],
  ["soxr", SOXR, 335, []],
  ["nanobind 2.9", NANOBIND_2, 440, [leakedResult("nanobind 2.9.2")]],
  ["nanobind 3.1", NANOBIND_3, 590, [leakedResult("nanobind 3.1.0")]],
  ["pybind11 3.1", PYBIND11, 1200, [LOST_OVERRIDE]],
])("%s has no finding but the true ones", (...row) => inspectSuite(...row), 3_600_000);
