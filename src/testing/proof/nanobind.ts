import { join } from "node:path";
import { expect } from "vitest";
import { ROOT } from "../../sdk/folders.ts";
import { provideEmsdk } from "../emsdk.ts";
import { sdistOf } from "./inputs.ts";
import { type ExpectedFailures, NO_THREADS, runSuite } from "./suite.ts";

const CORE =
  "accessor functions callbacks classes holders stl stl_bind_map stl_bind_vector chrono enum eval ndarray exception make_iterator typing issue intrusive eigen eigen_tensor";
const OTHERS = "foreign inter_module specialization stubgen stubs";

const EXPECTED: ExpectedFailures = {};

export async function proveNanobind(compiler: "clang" | "emsdk" | "wasm") {
  const options = {
    compiler,
    env: { EMSDK: provideEmsdk() },
    configSettings: {
      "cmake.define.NB_TEST": "ON",
      "cmake.define.CMAKE_PROJECT_INCLUDE": join(ROOT, "src/testing/proof/install-tests.cmake"),
      "wheel.platlib": "true",
    },
    args: ["/lib/python3.14/site-packages/suite"],
    packages: ["numpy"],
  };
  const passed = await runSuite(`nanobind with ${compiler}`, sdistOf("nanobind"), options, EXPECTED);
  const countIn = (names: string) =>
    passed.filter((id) => names.split(" ").some((name) => id.startsWith(`test_${name}.py`))).length;
  expect(countIn(CORE)).toBeGreaterThanOrEqual(558);
  for (const name of OTHERS.split(" ")) expect(countIn(name), name).toBeGreaterThan(0);
}
