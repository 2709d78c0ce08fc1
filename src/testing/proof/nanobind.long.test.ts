import { test } from "vitest";
import { proveNanobind } from "./nanobind.ts";

test("nanobind's own suite, with the WebAssembly Clang", () => proveNanobind("wasm"), 3_600_000);
