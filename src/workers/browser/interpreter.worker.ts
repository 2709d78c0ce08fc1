import type { PyodideSource } from "../../runtime/pyodide.ts";
import { type PyodideFiles, serveInterpreter } from "../interpreter-service.ts";
import { onFirstPort } from "./first-port.ts";
import { scriptUrl } from "./script-url.ts";

// Never requested: it only gives Pyodide something to put before its file names.
const BASE = "https://pyodide.invalid/";

async function importGlue(file: Response): Promise<PyodideSource["createPyodideModule"]> {
  const url = scriptUrl(new Uint8Array(await file.arrayBuffer()), "pyodide.asm.mjs");
  return (await import(/* @vite-ignore */ url)).default;
}

/** Pyodide insists on fetching its files, so `fetch` answers from those that the page sent. */
async function open(files: PyodideFiles): Promise<PyodideSource> {
  const file = (name: string) => new Response(files.get(name));
  globalThis.fetch = async (url) => {
    const found = files.get(String(url).replace(BASE, ""));
    if (!found) throw new TypeError("Code that runs in bindlab cannot fetch.");
    return new Response(found, { headers: { "Content-Type": "application/wasm" } });
  };
  return {
    indexURL: BASE,
    lockFileContents: await file("pyodide-lock.json").text(),
    // By now Pyodide is reading its standard library.
    createPyodideModule: async (settings) => (await importGlue(file("pyodide.asm.mjs")))(settings),
  };
}

/** The relay checks and paces what goes through it. These would reach the page's thread around it, or multiply. */
function closeSideDoors(): void {
  for (const name of ["postMessage", "reportError", "Worker"]) Reflect.deleteProperty(globalThis, name);
  for (const name of Object.keys(console)) Reflect.set(console, name, () => {});
}

closeSideDoors();
onFirstPort(globalThis, (relay) => serveInterpreter(relay, (files) => open(files as PyodideFiles)));
