import { expect, test } from "vitest";
import { sdistOf } from "./inputs.ts";
import { runSuite } from "./suite.ts";

test("mapbox-earcut", async () => {
  const passed = await runSuite("mapbox-earcut", sdistOf("mapbox-earcut"), {}, {});
  expect(passed.length).toBeGreaterThan(10);
});
