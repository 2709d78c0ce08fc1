import { test } from "vitest";
import { useInspector } from "../helpers/inspecting.ts";
import { expectAgreement } from "./agreement.ts";
import { expectGrowthAgreement } from "./growth-agreement.ts";

const { inspect } = useInspector();

test.each([
  [1, "Os"],
  [2, "O3"],
  [3, "O0"],
])("the programs of seed %i at %s get the findings that AddressSanitizer gives natively", (seed, optimize) =>
  expectAgreement(inspect, seed, optimize),
);

test.each([
  { seed: 1, library: "nanobind", optimize: "Os" },
  { seed: 2, library: "pybind11", optimize: "O3" },
  { seed: 3, library: "nanobind", optimize: "O0" },
])(
  "the programs of seed $seed lose the blocks that LeakSanitizer finds, with $library at $optimize",
  (options) => expectGrowthAgreement(inspect, options),
);
