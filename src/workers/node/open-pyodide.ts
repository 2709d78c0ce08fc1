import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { setFlagsFromString } from "node:v8";
import type { PyodideSource } from "../../runtime/pyodide.ts";

/** Later releases of V8 read branch hints unasked. The inspector's inline checks are slower without them. */
const V8_WITH_HINTS = 14;

export async function openPyodideFolder(folder: string): Promise<PyodideSource> {
  if (Number.parseFloat(process.versions.v8) < V8_WITH_HINTS)
    setFlagsFromString("--experimental-wasm-branch-hinting");
  const glue = await import(/* @vite-ignore */ pathToFileURL(join(folder, "pyodide.asm.mjs")).href);
  const lockFileContents = await readFile(join(folder, "pyodide-lock.json"), "utf8");
  return { indexURL: folder, lockFileContents, createPyodideModule: glue.default };
}
