import { test } from "vitest";
import { proveNanobind } from "./nanobind.ts";

test.each(["emsdk", "wasm"] as const)(
  "nanobind's own suite, with %s",
  (compiler) => proveNanobind(compiler),
  3_600_000,
);
