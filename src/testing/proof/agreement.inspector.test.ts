import { test } from "vitest";
import { useInspector } from "../helpers/inspecting.ts";
import { expectAgreement } from "./agreement.ts";

const { inspect } = useInspector();

test.each([
  [1, "Os"],
  [2, "O3"],
  [3, "O0"],
])("the programs of seed %i at %s get the findings that AddressSanitizer gives natively", (seed, optimize) =>
  expectAgreement(inspect, seed, optimize),
);
