/** The part of `npm run test:inspector` that CI has time for. */

import { expect, test } from "vitest";
import { useInspector } from "../helpers/inspecting.ts";
import { expectAgreement } from "./agreement.ts";
import { EARLY_DROPS } from "./early-drops.ts";
import { excerptOf } from "./excerpts.ts";
import { expectGrowthAgreement } from "./growth-agreement.ts";
import { inspectSuite } from "./inspected.ts";
import { EARCUT, UNOPTIMISED } from "./libraries.ts";
import { fixesFor, mutantsIn, restores } from "./mutants.ts";

const { inspect } = useInspector();

test("a part of the generated programs get the findings that AddressSanitizer gives natively", () =>
  expectAgreement(inspect, 1, "Os", 4));

test("a part of the generated programs lose the blocks that LeakSanitizer finds natively", () =>
  expectGrowthAgreement(inspect, { seed: 1, library: "pybind11", optimize: "Os", every: 5 }));

test("mapbox-earcut passes its tests under the inspector, with no finding", () =>
  inspectSuite("mapbox-earcut", { ...EARCUT, options: { configSettings: UNOPTIMISED } }, 13));

test("a keep_alive that is taken out of nanobind's suite is offered back, for that binding alone", async () => {
  const [, items, other] = mutantsIn(excerptOf("nanobind 3.1.0", "test_make_iterator"));
  const fixes = await fixesFor(items, EARLY_DROPS);
  expect(fixes.map((fix) => [restores(items, fix), restores(other, fix)])).toEqual([[true, false]]);
});
