import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { PyodideSource } from "../../runtime/pyodide.ts";

export async function openPyodideFolder(folder: string): Promise<PyodideSource> {
  const glue = await import(/* @vite-ignore */ pathToFileURL(join(folder, "pyodide.asm.mjs")).href);
  const lockFileContents = await readFile(join(folder, "pyodide-lock.json"), "utf8");
  return { indexURL: folder, lockFileContents, createPyodideModule: glue.default };
}
