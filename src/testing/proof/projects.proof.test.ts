import { expect, test } from "vitest";
import { temporaryFolder } from "../lab.ts";
import { sdistOf } from "./inputs.ts";
import { NO_THREADS, runSuite } from "./suite.ts";

test("NumPy's linalg and fft tests", async () => {
  const folder = temporaryFolder({ "bindlab.toml": 'packages = ["numpy", "hypothesis"]' });
  const args = ["--pyargs", "numpy.linalg", "numpy.fft", "-m", "not slow"];
  const passed = await runSuite("NumPy", folder, { args }, {});
  expect(passed.filter((id) => id.startsWith("test_linalg.py")).length).toBeGreaterThan(400);
  expect(passed.filter((id) => id.startsWith("test_pocketfft.py")).length).toBeGreaterThan(100);
});

// libsoxr calls `int vr_process()` through a pointer to a function that returns nothing. That is undefined in C and traps
// in WebAssembly. Each of these tests would cost a new interpreter.
const CRASHING = ["test_vr_sine", "test_vr_chunk_match"];

test("soxr", async () => {
  const files = ["test_random.py", "test_resample.py"];
  const threaded = files.flatMap((file) => [`${file}::test_multithread`, `${file}::test_mt_dither`]);
  const passed = await runSuite(
    "soxr",
    sdistOf("soxr"),
    { args: ["-k", `not (${CRASHING.join(" or ")})`] },
    Object.fromEntries(threaded.map((name) => [name, NO_THREADS])),
  );
  for (const file of files) expect(passed.filter((id) => id.startsWith(file)).length).toBeGreaterThan(100);
});
