import { join } from "node:path";
import { expect } from "vitest";
import { ROOT } from "../../node/folders.ts";
import { provideEmsdk } from "../emsdk.ts";
import { sdistOf } from "./inputs.ts";
import { type ExpectedFailures, NO_THREADS, runSuite } from "./suite.ts";

const SUITE = "/lib/python3.14/site-packages/suite";
const CORE =
  "accessor functions callbacks classes holders stl stl_bind_map stl_bind_vector chrono enum eval ndarray exception make_iterator typing issue intrusive eigen eigen_tensor";
const OTHERS = "foreign inter_module specialization stubgen stubs";

/** Compiles in half the time, and keeps nanobind's assertions. */
const UNOPTIMISED = { "cmake.build-type": "Debug", "cmake.define.CMAKE_CXX_FLAGS_DEBUG": "-O0" };

const MISALIGNED = {
  reason: "It wants a NumPy buffer aligned to 16 bytes, and malloc promises 8",
  says: /std::bad_cast/,
  byChance: true,
};

const EXPECTED: ExpectedFailures = {
  "test_classes.py::test59_pooled_threaded": NO_THREADS,
  "test_functions.py::test13_call_guard": NO_THREADS,
  "test_make_iterator.py::test03_items_iterator_parallel": NO_THREADS,
  "test_eigen_tensor.py::test05_cast": MISALIGNED,
  "test_eigen_tensor.py::test06_zero_size_tensor": MISALIGNED,
};

export async function proveNanobind(compiler: "clang" | "emsdk" | "wasm") {
  const options = {
    compiler,
    env: { EMSDK: provideEmsdk() },
    configSettings: {
      "cmake.define.NB_TEST": "ON",
      "cmake.define.CMAKE_PROJECT_INCLUDE": join(ROOT, "src/testing/proof/install-tests.cmake"),
      "wheel.platlib": "true",
      ...UNOPTIMISED,
    },
    // Every test in that file starts threads.
    args: [SUITE, `--ignore=${SUITE}/test_thread.py`],
    packages: ["numpy"],
  };
  const passed = await runSuite(`nanobind with ${compiler}`, sdistOf("nanobind"), options, EXPECTED);
  const steady = passed.filter((id) => !EXPECTED[id]?.byChance);
  const countIn = (names: string) =>
    steady.filter((id) => names.split(" ").some((name) => id.startsWith(`test_${name}.py`))).length;
  // With the two that depend on where a buffer lands, 557 to 559 pass.
  expect(countIn(CORE)).toBeGreaterThanOrEqual(557);
  for (const name of OTHERS.split(" ")) expect(countIn(name), name).toBeGreaterThan(0);
}
