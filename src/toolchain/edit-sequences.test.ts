import { test } from "vitest";
import { openSdk } from "../node/host/node-host.ts";
import { checkEditSequences } from "../testing/helpers/edit-sequences.ts";
import { createWasmCompiler } from "./wasm-compiler.ts";

test("a cached build equals a clean one after any edits", () =>
  checkEditSequences(createWasmCompiler(openSdk()), { sequences: 1, edits: 10 }));
