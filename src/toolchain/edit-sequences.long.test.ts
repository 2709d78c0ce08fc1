import { test } from "vitest";
import { createNodeHost, openSdk } from "../node/host/node-host.ts";
import { checkEditSequences } from "../testing/helpers/edit-sequences.ts";
import { TEST_CACHE } from "../testing/helpers/lab.ts";
import { createWasmCompiler } from "./wasm-compiler.ts";

const MANY = { sequences: 5, edits: 20 };

test("with the WebAssembly Clang, a cached build equals a clean one", () =>
  checkEditSequences(createWasmCompiler(openSdk()), MANY));

test("with an installed Clang, a cached build equals a clean one", () =>
  checkEditSequences(createNodeHost(TEST_CACHE, "clang").nativeCompiler(), MANY));
