import { expect, test } from "vitest";
import { temporaryFolder } from "../lab.ts";
import { EARCUT, SOXR } from "./libraries.ts";
import { proveSuite } from "./suite.ts";

test("NumPy's linalg and fft tests", async () => {
  const folder = temporaryFolder({ "bindlab.toml": 'packages = ["numpy", "hypothesis"]' });
  const args = ["--pyargs", "numpy.linalg", "numpy.fft", "-m", "not slow"];
  const passed = await proveSuite("NumPy", { source: () => folder, options: { args } });
  expect(passed.filter((id) => id.startsWith("test_linalg.py")).length).toBeGreaterThan(400);
  expect(passed.filter((id) => id.startsWith("test_pocketfft.py")).length).toBeGreaterThan(100);
});

test("mapbox-earcut", async () => {
  expect((await proveSuite("mapbox-earcut", EARCUT)).length).toBeGreaterThan(10);
});

test("soxr", async () => {
  const passed = await proveSuite("soxr", SOXR);
  for (const file of ["test_random.py", "test_resample.py"])
    expect(passed.filter((id) => id.startsWith(file)).length).toBeGreaterThan(100);
});
