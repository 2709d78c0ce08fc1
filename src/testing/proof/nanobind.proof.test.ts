import { test } from "vitest";
import { proveNanobind } from "./nanobind.ts";

test("nanobind's own suite", () => proveNanobind("clang"), 1_800_000);
