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

test("mapbox-earcut", async () => {
  const passed = await runSuite("mapbox-earcut", sdistOf("mapbox-earcut"), {}, {});
  expect(passed.length).toBeGreaterThan(10);
});

test("soxr", async () => {
  const passed = await runSuite(
    "soxr",
    sdistOf("soxr"),
    {},
    {
      "test_random.py::test_multithread": NO_THREADS,
      "test_random.py::test_mt_dither": NO_THREADS,
    },
  );
  expect(passed.length).toBeGreaterThan(500);
});
