import { decodeText } from "../../project/text.ts";
import type { PyodideSource } from "../../runtime/pyodide.ts";
import { serveInterpreter } from "../interpreter-service.ts";
import { scriptUrl } from "./script-url.ts";

// Never requested: it only gives Pyodide something to put before its file names.
const BASE = "https://pyodide.invalid/";

/** Pyodide insists on fetching its files, so `fetch` answers from the bytes that the page sent. */
async function open(files: ReadonlyMap<string, Uint8Array>): Promise<PyodideSource> {
  const file = (name: string) => files.get(name) ?? new Uint8Array();
  globalThis.fetch = async (url) => {
    const bytes = files.get(String(url).replace(BASE, ""));
    if (!bytes) throw new TypeError("Code that runs in bindlab cannot fetch.");
    return new Response(bytes as BodyInit, { headers: { "Content-Type": "application/wasm" } });
  };
  const glue = await import(/* @vite-ignore */ scriptUrl(file("pyodide.asm.mjs"), "pyodide.asm.mjs"));
  return {
    indexURL: BASE,
    lockFileContents: decodeText(file("pyodide-lock.json")),
    createPyodideModule: glue.default,
  };
}

// The page sends the port of the relay, through which all else passes.
addEventListener(
  "message",
  ({ ports: [relay] }) =>
    relay && serveInterpreter(relay, (files) => open(files as ReadonlyMap<string, Uint8Array>)),
  { once: true },
);
