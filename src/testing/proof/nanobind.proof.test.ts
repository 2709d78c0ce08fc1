import { test } from "vitest";
import { proveNanobind } from "./nanobind.ts";

test.each(["clang", "emsdk"] as const)(
  "nanobind's own suite, with %s",
  (compiler) => proveNanobind(compiler),
  1_800_000,
);
