import { test } from "vitest";
import { proveNanobind, UNOPTIMISED } from "./nanobind.ts";

test.each(["clang", "emsdk"] as const)(
  "nanobind's own suite, with %s",
  (compiler) => proveNanobind(compiler, UNOPTIMISED),
  1_800_000,
);
