import { expect } from "vitest";
import { provideEmsdk } from "../helpers/emsdk.ts";
import { NANOBIND_3 } from "./libraries.ts";
import { proveSuite } from "./suite.ts";

const CORE =
  "accessor functions callbacks classes holders stl stl_bind_map stl_bind_vector chrono enum eval ndarray exception make_iterator typing issue intrusive eigen eigen_tensor";
const OTHERS = "foreign inter_module specialization stubgen stubs";

export async function proveNanobind(compiler: "clang" | "emsdk" | "wasm") {
  const options = { ...NANOBIND_3.options, compiler, env: { EMSDK: provideEmsdk() } };
  const passed = await proveSuite(`nanobind with ${compiler}`, { ...NANOBIND_3, options });
  const steady = passed.filter((id) => !NANOBIND_3.failures[id]?.byChance);
  const countIn = (names: string) =>
    steady.filter((id) => names.split(" ").some((name) => id.startsWith(`test_${name}.py`))).length;
  // With the two that depend on where a buffer lands, 557 to 559 pass.
  expect(countIn(CORE)).toBeGreaterThanOrEqual(557);
  for (const name of OTHERS.split(" ")) expect(countIn(name), name).toBeGreaterThan(0);
}
