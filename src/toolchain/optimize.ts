import type Binaryen from "binaryen";
import { keyOf } from "../base/digest.ts";
import type { Cache, Sdk } from "../base/host.ts";
import { stripDebugInfo } from "./wasm-binary.ts";

/** How a host imports one of the SDK's ES modules. */
export type ImportPart = (part: "binaryen.mjs", sdk: Sdk) => Promise<{ default: typeof Binaryen }>;

// As `emcc -O2` runs wasm-opt.
const LEVELS = { optimize: 2, shrink: 0 };

/** What a module in a wheel that leaves gets: no debug information, and wasm-opt. That takes seconds, so runs skip it. */
export async function optimizeModule(
  module: Uint8Array,
  tools: { sdk: Sdk; cache: Cache; importPart: ImportPart; onStart(): void },
): Promise<Uint8Array> {
  const { sdk, cache } = tools;
  const stripped = stripDebugInfo(module);
  const key = keyOf("wasm-opt", sdk.manifest.digests["binaryen.mjs"], LEVELS, stripped);
  const cached = await cache.get(key);
  if (cached) return cached;

  tools.onStart();
  const { default: binaryen } = await tools.importPart("binaryen.mjs", sdk);
  binaryen.setOptimizeLevel(LEVELS.optimize);
  binaryen.setShrinkLevel(LEVELS.shrink);
  // It keeps to the features that the module says it uses. With all of them, Pyodide could not load the result.
  const parsed = binaryen.readBinary(stripped);
  try {
    parsed.optimize();
    const optimized = parsed.emitBinary();
    await cache.put(key, optimized);
    return optimized;
  } finally {
    parsed.dispose();
  }
}
