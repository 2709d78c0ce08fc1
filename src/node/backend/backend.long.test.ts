import { test } from "vitest";
import { checkEveryKindOfModule } from "../../testing/helpers/backends.ts";

test.each([
  ["clang", '"cmake>=4.2", '],
  ["emsdk", ""],
  ["wasm", ""],
])("every kind of module, and both kinds of stub, with %s %s", checkEveryKindOfModule, 1_800_000);
