/** Other people's libraries: how each is built and tested, and which of its tests fail on this platform. */

import { join } from "node:path";
import type { TestOptions } from "../../api/index.ts";
import { ROOT } from "../../node/host/folders.ts";
import { sdistOf, sourcesOf } from "./inputs.ts";

export const NO_THREADS = {
  reason: "Pyodide has no threads",
  says: /can't start new thread|thread constructor failed|no attribute 'get_native_id'/,
};

/** Why a test fails here, and what it then says. */
interface Cause {
  reason: string;
  says: RegExp;
  byChance?: boolean;
}

export interface Suite {
  /** A folder or an sdist. */
  source: () => string;
  options?: Pick<TestOptions, "args" | "compiler" | "configSettings" | "env" | "packages">;
  /** By the end of a test's ID, without its parameters. */
  failures?: Record<string, Cause>;
  /** Further arguments under `--repeat`, which leave out the tests that can run only once. */
  whenRepeated?: string[];
  /** What any test may fail for. */
  anywhere?: Cause[];
}

export function commandFor({ source, options = {} }: Suite, flags: string[]): string[] {
  const { args = [], compiler = "auto", configSettings = {}, packages = [] } = options;
  const settings = Object.entries(configSettings).map(([key, value]) => `-C${key}=${value}`);
  const extra = packages.map((name) => `--with=${name}`);
  return ["test", source(), `--compiler=${compiler}`, ...settings, ...extra, ...flags, "--", ...args];
}

/** Compiles in half the time, and keeps the assertions. */
export const UNOPTIMISED = { "cmake.build-type": "Debug", "cmake.define.CMAKE_CXX_FLAGS_DEBUG": "-O0" };

export const INSTALLED_TESTS = "/lib/python3.14/site-packages/suite";

const NANOBIND_OPTIONS = {
  configSettings: {
    "cmake.define.NB_TEST": "ON",
    "cmake.define.CMAKE_PROJECT_INCLUDE": join(ROOT, "src/testing/proof/install-tests.cmake"),
    "wheel.platlib": "true",
    ...UNOPTIMISED,
  },
  // Every test in that file starts threads.
  args: [INSTALLED_TESTS, `--ignore=${INSTALLED_TESTS}/test_thread.py`],
  packages: ["numpy"],
};

const MISALIGNED = {
  reason: "It wants a NumPy buffer aligned to 16 bytes, and malloc promises 8",
  says: /std::bad_cast/,
  byChance: true,
};

export const NANOBIND_3: Suite = {
  source: () => sdistOf("nanobind 3.1.0"),
  options: NANOBIND_OPTIONS,
  failures: {
    "test_classes.py::test59_pooled_threaded": NO_THREADS,
    "test_functions.py::test13_call_guard": NO_THREADS,
    "test_make_iterator.py::test03_items_iterator_parallel": NO_THREADS,
    "test_eigen_tensor.py::test05_cast": MISALIGNED,
    "test_eigen_tensor.py::test06_zero_size_tensor": MISALIGNED,
  },
};

export const NANOBIND_2: Suite = {
  source: () => sdistOf("nanobind 2.9.2"),
  options: NANOBIND_OPTIONS,
  failures: { "test_make_iterator.py::test03_items_iterator_parallel": NO_THREADS },
};

export const PYBIND11: Suite = {
  // That folder is a project of its own, which pybind11 builds for Pyodide in the same way.
  source: () => join(sourcesOf("pybind11 3.1.0"), "tests"),
  options: { configSettings: UNOPTIMISED, packages: ["numpy"] },
  // Three give Python a static object to own, so a second run uses freed memory. The last binds its overloads again.
  whenRepeated: [
    "-k",
    "not (take_tensor or take_fixed_tensor or bad_cpp_to_python_casts or no_mixed_overloads)",
  ],
  failures: {
    "test_exceptions.py::test_cross_module_exception_translator": {
      reason:
        "One module's translator misses the other's exception, as on Android, with or without the inspector",
      says: /RuntimeError/,
    },
  },
};

export const EARCUT: Suite = { source: () => sdistOf("mapbox-earcut 2.1.0") };

export const SOXR: Suite = {
  source: () => sdistOf("soxr 1.2.0"),
  // libsoxr calls `int vr_process()` through a pointer to a function that returns nothing. That is undefined in C and
  // traps in WebAssembly. Each of these tests would cost a new interpreter.
  options: { args: ["-k", "not (test_vr_sine or test_vr_chunk_match)"] },
  failures: Object.fromEntries(
    ["test_random.py", "test_resample.py"].flatMap((file) =>
      ["test_multithread", "test_mt_dither"].map((name) => [`${file}::${name}`, NO_THREADS]),
    ),
  ),
};

export const CAN_ADA: Suite = { source: () => sdistOf("can-ada 3.0.0") };

export const PYTOML11: Suite = {
  source: () => sdistOf("pytoml11 0.0.5"),
  // That file needs a pytest plugin.
  options: { args: ["--ignore=tests/test_fmt_bugs.py"] },
};

export const CONTOURPY: Suite = {
  source: () => sdistOf("contourpy 1.3.3"),
  // The others draw with Matplotlib or Bokeh, start threads, lint the sources, or check a million points in Python.
  options: {
    args: [
      // Its cibuildwheel settings name only a few of its tests for Pyodide.
      "tests",
      ...["-m", "not image and not threads and not text", "-k", "not random_big"],
      ...["codebase", "config", "renderer", "bokeh_renderer"].map((name) => `--ignore=tests/test_${name}.py`),
    ],
  },
};
